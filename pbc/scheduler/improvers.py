"""When a worker looks for solutions instead of searching the tree.

While the root or a narrow tree has work for only some workers, the others are improvers for free. A tree of dear nodes
also pays for some, so that its own tasks stay short: with a share of its work, and with what their solutions earn.
"""

import math
from typing import Any

from pbc.scheduler.racing import SearchProgress
from pbc.task.accounts import EMPHASIS_BOOST, REWARD, Effort, worth_of
from pbc.task.block import Block
from pbc.task.problem import Problem
from pbc.task.steps import Improver

YOUNG_TREE = 100  # nodes
DEAR_NODE = 100_000
MOST_FREE = 32
LEAST_SEARCH = 100_000_000  # a search that has cost less may be over before the workers are up
SHARES = 0.08, 0.8  # of the tree's work, with no need for better solutions and with the most; see Outlook
SHARE_WITHOUT_INCUMBENT = 0.6
# The least share grows to this over so much work, since by then one worker gives its own heuristics as much.
LASTING_SHARE, LONG_SEARCH = 0.2, 6_000_000_000
MOST_WORKERS = 0.6  # the share that may be improvers while there is a tree
# A task's budget is a part of the time so far, so that its worker is soon back for other tasks.
LEAST_WORK, WORK_PER_NONZERO = 30_000_000, 500
WORK_PER_RUNNING = 5_000_000  # for each other one, so that they leave the coordinator time for the lead
PARTS, LONG_TASK, PARTS_IF_LONG = 6, 500_000_000, 16
BACKLOG = 3  # tasks, that the credit may be worth before they grow


class Improvers:
    def __init__(self, deterministic: bool) -> None:
        self._deterministic = deterministic
        self._credit = 0.0

    def state(self) -> dict[str, Any]:
        return {"credit": self._credit}

    def restore(self, state: dict[str, Any]) -> None:
        self._credit = state["credit"]

    def serve_the_tree(self, problem: Problem, effort: Effort, workers: int) -> bool:
        """Whether they run the tree's heuristics."""
        is_dear = effort.tree_work >= DEAR_NODE * effort.nodes and effort.root_work + effort.tree_work >= LEAST_SEARCH
        return workers > 1 and is_dear and _are_wanted(problem) and problem.settings.heuristicfreq == 0

    def is_one_paid(self, running: int, workers: int) -> bool:
        return self._credit > 0 and running < max(MOST_WORKERS * workers, 1) - 0.5

    def is_one_urgent(self, progress: SearchProgress, running: int) -> bool:
        """Whether it comes before the other roles for an idle worker."""
        return running + 0.5 <= min(MOST_WORKERS * progress.need * (progress.workers - 1), MOST_FREE / 2)

    def is_one_free(self, progress: SearchProgress, running: int) -> bool:
        """For an idle worker. A small model that has cost little gets few."""
        problem, effort, workers = progress.problem, progress.effort, progress.workers
        if not _are_wanted(problem) or effort.nodes and running >= MOST_WORKERS * workers:
            return False
        if effort.nodes >= YOUNG_TREE and not self.serve_the_tree(problem, effort, workers):
            return False
        weight = progress.total_work + 2 * WORK_PER_NONZERO * problem.model.matrix.nonzeros
        weight -= LEAST_SEARCH * self._deterministic  # it must run every task that it creates
        return running < min(MOST_FREE, 1 + weight // LEAST_WORK)

    def hire(self, progress: SearchProgress, running: int, is_paid: bool, blocks: tuple[Block, ...]) -> Improver:
        work = max(min(progress.elapsed // PARTS, LONG_TASK), progress.elapsed // PARTS_IF_LONG)
        work = max(work, WORK_PER_RUNNING * min(running, MOST_FREE))
        work = max(work, LEAST_WORK + WORK_PER_NONZERO * progress.problem.model.matrix.nonzeros)
        if is_paid:  # between long tree tasks it has few turns, and its credit would pile up
            work = max(work, min(int(self._credit) // BACKLOG, progress.elapsed // PARTS))
            self._credit -= work
        return Improver(work, not self._deterministic, blocks, is_paid)

    def take_share(self, progress: SearchProgress, tree_work: int) -> None:
        least, most = SHARES
        by_need, by_length = least + (most - least) * progress.need, min(progress.total_work / LONG_SEARCH, 1)
        share = max(by_need, LASTING_SHARE * by_length) if progress.incumbent < math.inf else SHARE_WITHOUT_INCUMBENT
        self._credit += share * EMPHASIS_BOOST.get(progress.problem.settings.mipemphasis, 1.0) * tree_work

    def settle(self, step: Improver, work: int, before: float, after: float, bound: float) -> None:
        """`before` and `after` are the incumbent's objective. Unspent earnings do not pile up."""
        self._credit += (step.work_limit - work) * step.is_paid
        if after < before and self._credit < REWARD * step.work_limit:
            self._credit += REWARD * worth_of(before, after, bound) * step.work_limit


def _are_wanted(problem: Problem) -> bool:
    return problem.settings.rootheuristic >= 0 and not problem.populating
