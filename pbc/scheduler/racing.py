"""What racers and improvers know of the main search, and the racers' places."""

from dataclasses import dataclass
from typing import Any

from pbc.task.accounts import Effort
from pbc.task.problem import Problem

LEAST_WORK, WORK_PER_NONZERO, LONGEST = 60_000_000, 500, 2_000_000_000  # of a stretch
PARTS = 6  # beyond the least, it takes at most such a part of the time so far


@dataclass(frozen=True)
class SearchProgress:
    problem: Problem
    effort: Effort
    total_work: int
    elapsed: int  # the time so far, in work
    incumbent: float
    bound: float  # that the root and the racers have proved
    done: float  # the share of the tree that is closed
    workers: int
    freshness: float = 0.0  # these two are as in Outlook
    need: float = 0.0

    @property
    def shortest_stretch(self) -> int:
        return LEAST_WORK + WORK_PER_NONZERO * self.problem.model.matrix.nonzeros

    @property
    def longest_stretch(self) -> int:
        return max(min(self.elapsed // PARTS, LONGEST), self.shortest_stretch)

    @property
    def may_be_raced(self) -> bool:
        problem = self.problem
        if problem.is_sub_mip or problem.populating or problem.extras or not problem.model.integer.any():
            return False
        return problem.settings.rootheuristic >= 0 and (problem.settings.heuristicfreq >= 0 or not self.effort.nodes)


class Styles:
    """Each has one stretch running at most. Between two it keeps a continuation, with a mark of what that is worth."""

    def __init__(self) -> None:
        self.running: list[int] = []
        self._resting: dict[int, tuple[float, bytes]] = {}

    def state(self) -> dict[str, Any]:
        return {"running": self.running, "resting": list(self._resting.items())}

    def restore(self, state: dict[str, Any]) -> None:
        self.running, self._resting = state["running"], dict(state["resting"])

    def start(self) -> tuple[int, float, bytes]:
        """The first that is not running, with its mark and continuation."""
        style = min(set(range(len(self.running) + 1)) - set(self.running))
        self.running.append(style)
        return style, *self._resting.pop(style, (0, b""))

    def rest(self, style: int, mark: float, continuation: bytes) -> None:
        self.running = [other for other in self.running if other != style]
        self._resting[style] = mark, continuation
