"""When a search without the LP races the main one: with a share of all work, and with what its solutions earn.

The share is large while there is no incumbent. Afterwards it follows the gap, and how well the model suits the racer.
"""

import math
from typing import Any

from pbc.scheduler.racing import SearchProgress, Styles
from pbc.task.accounts import worth_of
from pbc.task.cutoffs import relative_gap
from pbc.task.messages import RacerOutcome
from pbc.task.steps import ClauseRacer, LpRacer

FIRST_START, LATER_START = 100_000_000, 1_500_000_000  # the work before a stretch, without and with an incumbent
SPARE_START = 200_000_000  # for each worker: the work before one that failing improvers leave idle may race
CHEAP_NODE, CHEAP_TREE_DELAY = 30_000, 4  # a tree of cheaper nodes is left alone so many times as long
SHARES_WITHOUT_INCUMBENT = 0.15, 0.6  # on a model of no promise, and of full promise
SHARES = 0.005, 0.25
FIRST_PROMISE = 0.3
WIDE_GAP = 0.2  # with a narrower one the share falls in proportion
NEED_WEIGHT = 0.5  # a stuck tree counts like this part of a wide gap
REWARD = 1.25  # the further stretches that a solution of worth 1 pays for
ADVANCE = 1 / 3  # a stretch may draw on this part of its share of the time so far
MOST_STYLES = 6
STALE = 0.25  # a freshness
BARRIER_DELAY = 0.6  # of its work limit, which comes to the first of first_basis.PATIENCE


class ClauseRacers:
    def __init__(self) -> None:
        self._credit = 0.0
        self._paid_up_to = 0  # the total work of which they have had their share
        self._promise = FIRST_PROMISE
        self._styles = Styles()  # marked with the count of restarts, since a conflict names presolved columns

    def state(self) -> dict[str, Any]:
        books = {"credit": self._credit, "paid_up_to": self._paid_up_to, "promise": self._promise}
        return books | self._styles.state()

    def restore(self, state: dict[str, Any]) -> None:
        self._credit, self._paid_up_to, self._promise = state["credit"], state["paid_up_to"], state["promise"]
        self._styles.restore(state)

    def keep_their_worker(self, progress: SearchProgress, barrier: LpRacer) -> bool:
        """The barrier cannot pause. While they show promise, it waits for the only helper as long as for one worker."""
        is_early = progress.workers == 2 and progress.elapsed < BARRIER_DELAY * barrier.work_limit
        return is_early and progress.may_be_raced and self._promise >= FIRST_PROMISE

    def hire(self, progress: SearchProgress, is_free: bool) -> ClauseRacer | None:
        has_incumbent, least = progress.incumbent < math.inf, progress.shortest_stretch
        if not progress.may_be_raced:
            return None
        if progress.total_work < _first_start(progress):
            return self._spare(progress) if is_free and progress.total_work >= SPARE_START * progress.workers else None
        share = _share(progress, self._promise)
        credit = self._credit + share * (progress.total_work - self._paid_up_to)
        allowed = credit + is_free * share * progress.total_work  # an idle worker may overdraw
        is_full = len(self._styles.running) >= min(share * progress.workers, MOST_STYLES)
        if is_full or allowed <= has_incumbent * least / 2:
            return self._spare(progress) if is_free else None
        wanted = max(allowed + ADVANCE * share * progress.elapsed, least)
        work = int(min(wanted, progress.longest_stretch))
        self._credit, self._paid_up_to = credit - work, progress.total_work
        return self._start(progress, work)

    def _spare(self, progress: SearchProgress) -> ClauseRacer | None:
        """Beyond their share, for a worker that has no better role."""
        has_room = len(self._styles.running) < min(progress.workers // 2, MOST_STYLES)
        return self._start(progress, progress.longest_stretch) if has_room and _do_improvers_fail(progress) else None

    def _start(self, progress: SearchProgress, work: int) -> ClauseRacer:
        style, restarts, continuation = self._styles.start()
        return ClauseRacer(work, style, continuation if restarts == progress.effort.restarts else b"")

    def settle(self, step: ClauseRacer, restarts: int, outcome: RacerOutcome) -> None:
        """`restarts` is the task's. Unspent credit does not pile up."""
        self._styles.rest(step.style, restarts, outcome.continuation)
        self._promise = outcome.promise
        self._credit = min(self._credit + min(step.work_limit - outcome.work, 0), step.work_limit)

    def reward(self, step: ClauseRacer, before: float, after: float, bound: float) -> None:
        """`before` and `after` are the incumbent's objective."""
        if after < before < math.inf:
            self._credit += REWARD * worth_of(before, after, bound) * step.work_limit


def _do_improvers_fail(progress: SearchProgress) -> bool:
    """Whether they have long failed during the first LP, when an idle worker has no other role."""
    effort = progress.effort
    is_in_first_lp = progress.problem.reduced_costs is None and not effort.restarts and not effort.nodes
    return is_in_first_lp and progress.incumbent < math.inf and progress.freshness < STALE


def _first_start(progress: SearchProgress) -> int:
    if progress.incumbent == math.inf:
        return FIRST_START
    return LATER_START * (CHEAP_TREE_DELAY if progress.effort.tree_work < CHEAP_NODE * progress.effort.nodes else 1)


def _share(progress: SearchProgress, promise: float) -> float:
    least, most = SHARES_WITHOUT_INCUMBENT
    if progress.incumbent < math.inf:
        least, most = SHARES
        width = min(relative_gap(progress.incumbent, progress.bound) / WIDE_GAP, 1.0)
        promise *= max(width * (1 - progress.done), NEED_WEIGHT * progress.need)
    return least + (most - least) * promise
