"""When the root starts again, and from which problem."""

from dataclasses import replace

from pbc.mip.cuts.loop import wants_cuts
from pbc.mip.search_state import SearchState
from pbc.mip.subproblem import Subproblem
from pbc.mip.symmetry.restart import symmetric_model
from pbc.task.problem import Problem

RESTART_SHARE = 0.15  # of the integer columns: with this many fixed, the root starts again
MOST_RESTARTS = 8


def may_restart(problem: Problem) -> bool:
    return bool(problem.settings.restarts and len(problem.postsolves) <= MOST_RESTARTS)


def worth_restarting(subproblem: Subproblem) -> bool:
    return may_restart(subproblem.problem) and subproblem.fixed_share() > RESTART_SHARE


def defers_cuts(state: SearchState) -> bool:
    """Whether to try the tree before another long cut loop. A gap that fixes so many columns seldom needs one."""
    settings, effort = state.settings, state.task.effort
    is_automatic = settings.repeatpresolve < 0 and not settings.cutpass and not settings.mipemphasis
    if not is_automatic or not wants_cuts(state.problem):
        return False
    return effort.has_had_cuts and not effort.nodes and state.subproblem.has_incumbent


def for_restart(problem: Problem) -> Problem:
    """Cuts that are kept become rows like any other, because presolve may remove the rows that they came from."""
    if model := symmetric_model(problem):
        return replace(problem, model=model, cut_count=0)
    if problem.settings.repeatpresolve == 1:
        return replace(problem, model=problem.uncut, cut_count=0, waiting_cuts=None)
    return replace(problem, cut_count=0)
