"""A restricted or a separate problem, searched by pbc's own scheduler, root and tree inside the calling task."""

import math
from dataclasses import replace
from enum import Enum, auto
from typing import Any

from pbc.directives.table import MANY, Settings
from pbc.mip.heuristics.pivoting import count_iterations
from pbc.mip.presolve.problem import presolved
from pbc.mip.search_state import SearchState
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.node_store.store import NodeStore
from pbc.scheduler.scheduler import Scheduler
from pbc.task.messages import Signals
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.summary import Ending, Summary

STEP_WORK = 400_000  # the interpreter's part in a step, which no meter counts
PRESOLVE_SHARE = 0.3  # of the budget
CHEAPER = dict(cutpass=-1, probe=-1, symmetry=0, repeatpresolve=0, varselect=4, fpheur=-1, rinsheur=-1, miqcpstrat=2)
# What the user has asked of the main search alone
AT_DEFAULT = "heuristicfreq rootheuristic startalgorithm mipalgorithm prerelax worklimit treememlim poolstub".split()
COMMON = CHEAPER | {name: getattr(Settings, name) for name in AT_DEFAULT} | dict(mipstartstatus=0, nodefile=0)


class Reach(Enum):
    """How far a sub-MIP has got."""

    ROOT = auto()
    TREE = auto()
    END = auto()


class InnerSignals(Signals):
    """With a `source`, the solutions are the outer task's too, and go there at once."""

    def __init__(self, outer: SearchState, has_own_objective: bool, source: str = "") -> None:
        self._outer, self._has_own_objective, self._source = outer, has_own_objective, source

    def stopped(self) -> bool:
        return self._outer.signals.stopped()

    def incumbent(self) -> float:
        if self._has_own_objective:
            return math.inf
        return min(self._outer.incumbent.objective, self._outer.signals.incumbent())

    def found(self, solution: Solution) -> None:
        if self._source:
            self._outer.incumbent.keep(replace(solution, source=self._source), solution.found_at)
            self._outer.subproblem.follow_incumbent()


def search_restriction(state: SearchState, model: Model, source: str, deadline: int, is_warm: bool = True) -> Reach:
    """Searches the task's model with tighter bounds or further rows.

    The solutions become the task's, and the work is charged to it. A model with another objective is searched only
    until its first solution.
    """
    outer, engine = state.problem, state.subproblem.engine
    problem = replace(_inner(state, model), postsolves=outer.postsolves, extras=outer.extras)
    if model.cost is not outer.model.cost:
        return _search(state, problem, source, deadline, has_own_objective=True)
    basis = (
        engine.basis()[: outer.model.columns + outer.model.rows] if is_warm and outer.reduced_costs is not None else b""
    )
    basis = basis and basis.ljust(model.columns + model.rows, b"\0")  # further rows are basic
    return _search(state, replace(problem, basis=basis, pseudocosts=state.all_pseudocosts()), source, deadline)


def search_whole(state: SearchState, model: Model, source: str, deadline: int) -> Reach:
    """The same for the model before presolve, with tighter bounds."""
    extras = state.problem.formulation.extras if state.problem.formulation else None
    return _search(state, replace(_inner(state, model), extras=extras), source, deadline)


def search_apart(state: SearchState, model: Model, deadline: int, start: Floats | None, **directives: Any) -> Summary:
    """Minimises a model of its own, from a feasible start if there is one. Only the work is the task's."""
    tolerances: dict[str, Any] = {"feasibility": state.settings.feasibility, "integrality": state.settings.integrality}
    whole = Problem(model, Settings(**tolerances | directives), model, is_sub_mip=True)
    best = None if start is None else Solution(model.objective(start), start, "start")
    scheduler = _run(state, whole, deadline, best, InnerSignals(state, has_own_objective=True))
    return scheduler.summary() if scheduler else Summary(Ending.EXHAUSTED)


def _inner(state: SearchState, model: Model) -> Problem:
    outer = state.problem
    parts: dict[str, Any] = {"formulation": outer.formulation, "callbacks": outer.callbacks}
    return Problem(outer.original, outer.settings, model, is_sub_mip=True, **parts)


def _search(state: SearchState, whole: Problem, source: str, deadline: int, has_own_objective: bool = False) -> Reach:
    incumbent = state.incumbent
    best = None if has_own_objective else incumbent.best
    wanted = 1 if has_own_objective else min(state.task.solution_limit - len(incumbent.found), MANY - 1)
    changes: dict[str, Any] = COMMON | dict(
        nodelim=state.settings.submipnodelim, solutionlim=wanted + (best is not None)
    )
    if has_own_objective:
        changes |= dict(probe=min(state.settings.probe, 0), branch=1)
    whole = replace(whole, settings=replace(state.settings, **changes))
    scheduler = _run(state, whole, deadline, best, InnerSignals(state, has_own_objective, source))
    if scheduler is None or scheduler.ending in (Ending.EXHAUSTED, Ending.GAP_REACHED):
        return Reach.END
    return Reach.TREE if scheduler.nodes else Reach.ROOT


def _run(
    state: SearchState, whole: Problem, deadline: int, best: Solution | None, signals: InnerSignals
) -> Scheduler | None:
    """None if presolve finds the problem infeasible."""
    meter, subproblem = state.meter, state.subproblem
    problem, _ = presolved(whole, meter, int(PRESOLVE_SHARE * max(deadline - meter.work, 0)))
    meter.work += STEP_WORK
    if problem is None:
        return None
    scheduler = Scheduler(problem, NodeStore(problem.settings), window=1, deterministic=False)
    if best:
        scheduler.offer(best)
    while meter.work < deadline and not subproblem.ending() and (task := scheduler.next_task()):
        task = replace(task, seed=subproblem.random.below(2**30), most_work=deadline - meter.work)
        outcome = state.run(scheduler.problems[task.version], task, signals, meter.nested())
        meter.work += outcome.work + STEP_WORK * bool(outcome.work)
        count_iterations(subproblem.engine, outcome.iterations)
        scheduler.deliver(outcome)
    return scheduler
