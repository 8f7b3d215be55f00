"""A hash of the search path: the values of every outcome, in the order applied."""

import hashlib
import struct

from pbc.task.messages import Outcome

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
        counts = outcome.number, outcome.nodes, outcome.iterations, outcome.work, len(outcome.blocks)
        update(struct.pack("<5q3d", *counts, outcome.bound, outcome.dropped_bound, outcome.undecided_bound))
        for block in outcome.blocks:
            update(struct.pack("<2q2d", len(block.data), block.count, block.bound, block.priority))
            update(block.data)
        for solution in outcome.solutions:
            update(struct.pack("<d", solution.objective))
            update(solution.x.tobytes())
        update(outcome.history.sums.tobytes())
        self.digest = link.digest()
