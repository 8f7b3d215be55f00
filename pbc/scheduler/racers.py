"""When a search without the LP races the main one: with a share of all work, and with what its solutions earn.

The share is large while there is no incumbent. Afterwards it follows the gap, and how well the model suits the racer.
"""

import math
from dataclasses import dataclass
from typing import Any

from pbc.task.accounts import Effort, worth_of
from pbc.task.cutoffs import relative_gap
from pbc.task.messages import RacerOutcome, Task
from pbc.task.problem import Problem
from pbc.task.steps import SearchRacer

FIRST_START, LATER_START = 100_000_000, 1_500_000_000  # the work before a stretch, without and with an incumbent
SHARES_WITHOUT_INCUMBENT = 0.15, 0.6  # on a model of no promise, and of full promise
SHARES = 0.005, 0.25
FIRST_PROMISE = 0.3
WIDE_GAP = 0.2  # with a narrower one the share falls in proportion
REWARD = 1.25  # the further stretches that a solution of worth 1 pays for
MOST_STYLES = 6
LEAST_WORK, WORK_PER_NONZERO, LONGEST = 60_000_000, 500, 2_000_000_000  # of a stretch
PARTS, ADVANCE = 6, 1 / 3  # it takes at most a part of the time so far, and may draw on a part of its share of that


@dataclass(frozen=True)
class SearchProgress:
    """How far the main search has come."""

    problem: Problem
    effort: Effort
    total_work: int
    elapsed: int  # the work of the longest chain of tasks
    incumbent: float
    bound: float
    done: float  # the share of the tree that is closed
    workers: int


class Racers:
    def __init__(self) -> None:
        self._credit = 0.0
        self._paid_up_to = 0  # the total work of which they have had their share
        self._promise = FIRST_PROMISE
        self._running: list[int] = []  # the styles
        self._continuations: dict[int, tuple[int, bytes]] = {}  # by style, with the count of restarts that it fits

    def state(self) -> dict[str, Any]:
        books = {"credit": self._credit, "paid_up_to": self._paid_up_to, "promise": self._promise}
        return books | {"running": self._running, "continuations": list(self._continuations.items())}

    def restore(self, state: dict[str, Any]) -> None:
        self._credit, self._paid_up_to, self._promise = state["credit"], state["paid_up_to"], state["promise"]
        self._running, self._continuations = state["running"], dict(state["continuations"])

    def hire(self, progress: SearchProgress, is_free: bool) -> SearchRacer | None:
        problem, has_incumbent = progress.problem, progress.incumbent < math.inf
        if progress.total_work < (LATER_START if has_incumbent else FIRST_START) or not _are_wanted(progress):
            return None
        share, least = _share(progress, self._promise), LEAST_WORK + WORK_PER_NONZERO * problem.model.matrix.nonzeros
        credit = self._credit + share * (progress.total_work - self._paid_up_to)
        allowed = credit + is_free * share * progress.total_work  # an idle worker may overdraw
        if allowed <= has_incumbent * least / 2 or len(self._running) >= min(share * progress.workers, MOST_STYLES):
            return None
        work = int(max(min(allowed + ADVANCE * share * progress.elapsed, progress.elapsed / PARTS, LONGEST), least))
        style = min(set(range(MOST_STYLES)) - set(self._running))
        self._running.append(style)
        self._credit, self._paid_up_to = credit - work, progress.total_work
        restarts, continuation = self._continuations.pop(style, (0, b""))
        return SearchRacer(work, style, continuation if restarts == progress.effort.restarts else b"")

    def settle(self, task: Task, outcome: RacerOutcome, before: float, progress: SearchProgress) -> None:
        """`before` is the incumbent's objective without this outcome. Unspent credit does not pile up."""
        step = task.step
        assert isinstance(step, SearchRacer)
        self._running = [style for style in self._running if style != step.style]
        self._continuations[step.style] = task.effort.restarts, outcome.continuation
        self._promise = outcome.promise
        self._credit = min(self._credit + min(step.work_limit - outcome.work, 0), step.work_limit)
        if progress.incumbent < before < math.inf:
            self._credit += REWARD * worth_of(before, progress.incumbent, progress.bound) * step.work_limit


def _share(progress: SearchProgress, promise: float) -> float:
    least, most = SHARES_WITHOUT_INCUMBENT
    if progress.incumbent < math.inf:
        least, most = SHARES
        promise *= min(relative_gap(progress.incumbent, progress.bound) / WIDE_GAP, 1.0) * (1 - progress.done)
    return least + (most - least) * promise


def _are_wanted(progress: SearchProgress) -> bool:
    problem, settings = progress.problem, progress.problem.settings
    if problem.is_sub_mip or problem.populating or problem.extras or not problem.model.integer.any():
        return False
    return (settings.heuristicfreq if progress.effort.nodes else settings.rootheuristic) >= 0
