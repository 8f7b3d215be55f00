"""A hash of the search path: the values of every outcome, in the order applied."""

import hashlib
import struct

from pbc.task.messages import Outcome

DIGITS = 16


class Fingerprint:
    def __init__(self) -> None:
        self._hash = hashlib.sha256()

    def __str__(self) -> str:
        return self._hash.hexdigest()[:DIGITS]

    def add(self, outcome: Outcome) -> None:
        update = self._hash.update
        counts = outcome.number, outcome.nodes, outcome.iterations, outcome.work, len(outcome.blocks)
        update(struct.pack("<5q3d", *counts, outcome.bound, outcome.dropped_bound, outcome.undecided_bound))
        for block in outcome.blocks:
            update(struct.pack("<2q2d", len(block.data), block.count, block.bound, block.priority))
            update(block.data)
        for solution in outcome.solutions:
            update(struct.pack("<d", solution.objective))
            update(solution.x.tobytes())
        update(outcome.history.sums.tobytes())
