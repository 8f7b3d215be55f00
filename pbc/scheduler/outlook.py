"""Whether the tree is on course to close the gap, or the search needs a better incumbent first.

Each doubling of a tree's work raises its bound, and closes a share of it, by about as much as the last one did.
"""

import math
from typing import Any

from pbc.task.cutoffs import relative_gap

STEP = 2**0.5  # between two samples, as a factor on the work
SAMPLES = 3  # which then span a doubling
WIDE_GAP = 0.03  # until there are enough, the root's relative gap decides
NEAR, FAR = 2.0, 8.0  # the further doublings that a tree on course needs, and a stuck one


class Outlook:
    def __init__(self) -> None:
        self.improved_at = 0  # the total work at the last better solution
        self._samples: list[tuple[int, float, float]] = []  # of this tree: its work, its bound and the share closed

    def state(self) -> dict[str, Any]:
        return {"improved_at": self.improved_at, "samples": self._samples}

    def restore(self, state: dict[str, Any]) -> None:
        self.improved_at, self._samples = state["improved_at"], [tuple(sample) for sample in state["samples"]]

    def forget_tree(self) -> None:
        self._samples = []

    def observe(self, work: int, bound: float, done: float) -> None:
        if not self._samples or work >= STEP * self._samples[-1][0]:
            self._samples = [*self._samples, (work, bound, done)][-SAMPLES:]

    def freshness(self, total_work: int) -> float:
        """The share of all work that came before the last better solution."""
        return self.improved_at / max(total_work, 1)

    def need(self, incumbent: float, root_bound: float, total_work: int) -> float:
        """For better solutions, from 0 to 1. It fades while none is found, since the incumbent may be optimal."""
        if incumbent == math.inf:
            return 1.0
        stuck = min(relative_gap(incumbent, root_bound) / WIDE_GAP, 1.0) if root_bound > -math.inf else 1.0
        if len(self._samples) == SAMPLES:
            (_, old_bound, old_done), *_, (_, bound, done) = self._samples
            stuck = (_stuck(incumbent - bound, bound - old_bound) + _stuck(1 - done, done - old_done)) / 2
        return stuck * self.freshness(total_work)


def _stuck(left: float, gain: float) -> float:
    """From 0 to 1, by what the last doubling gained."""
    doublings = left / gain if 0 < gain < math.inf else math.inf
    return min(max((doublings - NEAR) / (FAR - NEAR), 0.0), 1.0)
