"""Polishing: neighbourhood searches about the best solution, one after another, until told to stop."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.heuristics.families import NEIGHBOURHOODS
from pbc.mip.search_state import Run, SearchState
from pbc.task.messages import Signals, Task
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import UNLIMITED, Improver

GROWTH = 0.02  # a sub-MIP may take this part of the work so far, on top of the least


@dataclass(frozen=True)
class _Signals(Signals):
    should_stop: Callable[[], bool]

    def stopped(self) -> bool:
        return self.should_stop()


def polish(problem: Problem, best: Solution, should_stop: Callable[[], bool], run: Run) -> Solution:
    """The best solution by then. It returns early only if the relaxation shows that to be within the gap."""
    task = Task(0, Improver(UNLIMITED), 0, problem.settings.seed, best)
    state = SearchState(replace(problem, debug_solution=None), task, _Signals(should_stop), run)
    subproblem, has_lp = state.subproblem, True
    while not should_stop() and (heuristic := NEIGHBOURHOODS.next_member(state, has_lp)):
        if heuristic.needs_lp:
            verdict = subproblem.solve()
            if verdict in (Verdict.INFEASIBLE, Verdict.CUTOFF) or subproblem.lp.bound >= subproblem.close_enough:
                break
            if not (has_lp := verdict == Verdict.OPTIMAL):
                continue
        NEIGHBOURHOODS.run(state, heuristic, GROWTH * state.meter.work)
    return state.incumbent.best or best
