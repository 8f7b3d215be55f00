"""Polishing: neighbourhood searches about the best solution, one after another, until told to stop."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.heuristics.catalogue import MUTATION, RINS
from pbc.mip.heuristics.families import SUB_MIPS
from pbc.mip.workspace import Workspace
from pbc.task.messages import Solution, Task
from pbc.task.problem import Problem

MUTATIONS_PER_RINS = 3
GROWTH = 0.05  # a sub-MIP may take this part of the work so far, on top of the least budget


@dataclass(frozen=True)
class _Signals:
    should_stop: Callable[[], bool]

    def stopped(self) -> bool:
        return self.should_stop()

    def incumbent(self) -> float:
        return math.inf


def polish(problem: Problem, best: Solution, should_stop: Callable[[], bool]) -> Solution:
    """The best solution by then. It returns early only if the relaxation shows that to be within the gap."""
    task = Task(0, "polish", 0, problem.settings.seed, best)
    space = Workspace(replace(problem, debug_solution=None), task, _Signals(should_stop))
    while not should_stop():
        for heuristic in (*[MUTATION] * MUTATIONS_PER_RINS, RINS):
            if heuristic.needs_lp:
                verdict = space.solve()
                if verdict in (Verdict.INFEASIBLE, Verdict.CUTOFF) or space.lp.bound >= space.close_enough:
                    return space.incumbent.best or best
                if verdict != Verdict.OPTIMAL:
                    continue
            if heuristic.applies(space) and not should_stop():
                heuristic.attempt(space, SUB_MIPS.budget(space, GROWTH * space.meter.work))
    return space.incumbent.best or best
