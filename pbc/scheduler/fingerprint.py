"""A hash of the search path: the values of every outcome, in the order applied."""

import hashlib
import struct

from pbc.task.messages import Outcome, RootOutcome, TreeOutcome

DIGITS = 16


class Fingerprint:
    """Each outcome is hashed with the digest before it, so that the digest is all that a checkpoint needs."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256().digest()

    def __str__(self) -> str:
        return self.digest.hex()[:DIGITS]

    def add(self, outcome: Outcome) -> None:
        link = hashlib.sha256(self.digest)
        update = link.update
        update(struct.pack("<3q", outcome.number, outcome.iterations, outcome.work))
        if isinstance(outcome, RootOutcome):
            update(struct.pack("<d", outcome.bound))
        if isinstance(outcome, TreeOutcome):
            update(struct.pack("<q2d", outcome.nodes, outcome.dropped_bound, outcome.undecided_bound))
        for block in outcome.blocks if isinstance(outcome, RootOutcome | TreeOutcome) else ():
            update(struct.pack("<2q2d", len(block.data), block.count, block.bound, block.priority))
            update(block.data)
        for solution in outcome.solutions:
            update(struct.pack("<d", solution.objective))
            update(solution.x.tobytes())
        update(outcome.pseudocosts.sums.tobytes())
        self.digest = link.digest()
