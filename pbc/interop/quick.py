"""A first try at a small linear model, with none of the pipeline's fixed costs: no presolve, root steps or scheduler.

It is one LP, or one tree task, under a budget of counted work, with the usual proofs and checker.
"""

import functools
import math
import time
from dataclasses import replace

import numpy as np

from pbc.directives.table import Settings
from pbc.lp.continuous.rays import checked_dual_ray
from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.lp.relaxation import LpRelaxation
from pbc.mip.presolve.objective_step import objective_step
from pbc.mip.presolve.problem import presolved
from pbc.mip.run import run
from pbc.mip.search_state import SearchState
from pbc.mip.subproblem import Subproblem
from pbc.mip.tree.node_loop import NodeLoop, root_blocks
from pbc.model.check import violations
from pbc.model.codes import Code
from pbc.model.model import Model
from pbc.model.numerics import objective_tie, objective_unit
from pbc.model.result import Result, result_with
from pbc.native.meter import Meter
from pbc.report.verdict import search_result
from pbc.task.cutoffs import rounded_up
from pbc.task.messages import Signals, Task, TreeOutcome
from pbc.task.problem import Problem
from pbc.task.steps import Subtrees
from pbc.task.summary import Ending, Summary

WORK = 20_000_000
LARGEST = 3_000  # rows, columns and nonzeros together
# Where the integers' ranges add up to more than this, deductions can creep and a dive can go on for ever. So such a
# search makes none, and has a limit on its nodes.
WIDE, WIDE_NODES = 2_000, 1_000
# Any other directive asks for something that only the whole pipeline does.
OBEYED = frozenset("mipgap absmipgap nodelim timelimit presolve threads parallelmode seed".split())


class Deadline(Signals):
    """Signals that stop at a time on time.monotonic."""

    def __init__(self, at: float) -> None:
        self.at = at

    def stopped(self) -> bool:
        return time.monotonic() >= self.at


def quick_result(model: Model, settings: Settings, deadline: float) -> Result | None:
    """The optimum, or proved infeasibility. None leaves the model to the pipeline, as does any limit."""
    if not _suits(model, settings) or time.monotonic() >= deadline:
        return None
    signals = Deadline(deadline)
    return _mip_result(model, settings, signals) if model.integer.any() else _lp_result(model, signals)


def _suits(model: Model, settings: Settings) -> bool:
    is_linear = model.is_plain and model.quadratic is None and model.lazy is None and not model.objectives
    is_small = model.columns > 0 and model.rows + model.columns + model.matrix.nonzeros <= LARGEST
    if not (is_linear and is_small and OBEYED.issuperset(settings.given)):
        return False
    lower, upper = model.all_bounds()
    return not ((lower > upper) | (lower == math.inf) | (upper == -math.inf)).any()


def _minimized(model: Model) -> Model:
    return model.minimized() if model.maximize else model


def _lp_result(model: Model, signals: Deadline) -> Result | None:
    meter = Meter(signals.stopped)
    meter.limit = WORK
    lp = LpRelaxation(_minimized(model), meter)
    verdict = lp.solve(math.inf)
    duals, iterations = model.sense * lp.engine.duals() + 0.0, lp.engine.iterations
    if verdict == Verdict.INFEASIBLE and (ray := checked_dual_ray(model, duals)) is not None:
        return result_with(Code.LP_INFEASIBLE_WITH_RAY, dual_ray=ray, iterations=iterations)
    if verdict != Verdict.OPTIMAL:
        return None
    x = np.clip(lp.engine.primal(), model.lower, model.upper) + 0.0
    objective = model.objective(x)
    if violations(model, x) or not abs(model.sense * objective - lp.bound) <= objective_tie(
        objective, model.offset, objective_unit(model.cost)
    ):
        return None
    return result_with(
        Code.LP_OPTIMAL, objective=objective, bound=objective, gap=0.0, x=x, duals=duals, iterations=iterations
    )


def _mip_result(model: Model, settings: Settings, signals: Deadline) -> Result | None:
    is_wide = bool((model.upper - model.lower)[model.integer].sum() > WIDE)
    problem = _problem(model, _bare(settings.mipgap, settings.absmipgap, is_wide))
    if problem is None or model.start is not None and np.isnan(model.start[model.integer]).any():
        return None
    nodes = min(settings.nodelim, WIDE_NODES) if is_wide else settings.nodelim
    state = SearchState(problem, Task(0, Subtrees(()), seed=settings.seed, most_work=WORK), signals, run)
    root = state.subproblem
    if model.start is not None:
        state.incumbent.offer_original(np.nan_to_num(model.start), "start")
        root.follow_incumbent()
    root.domain.review()
    verdict = root.solve()
    if verdict == Verdict.OPTIMAL and not root.find_fractional():
        root.offer_lp_point()
    if verdict in (Verdict.INFEASIBLE, Verdict.CUTOFF) or verdict == Verdict.OPTIMAL and root.lp.bound >= root.cutoff:
        return _concluded(root, TreeOutcome(0))
    if verdict != Verdict.OPTIMAL:
        return None
    tree = NodeLoop(state, Subtrees(root_blocks(root, root.lp.bound), WORK, nodes))
    return _concluded(root, tree.run())  # not `enter_tree`: learning would cost more than it saved


@functools.lru_cache(16)
def _bare(mipgap: float, absmipgap: float, is_wide: bool) -> Settings:
    """Presolve, cuts and heuristics each cost more to call than a small tree costs to search."""
    settings = Settings(mipgap=mipgap, absmipgap=absmipgap, presolve=0, cutpass=-1, heuristicfreq=-1)
    return replace(settings, presolvenode=-1, varselect=2) if is_wide else settings


def _problem(model: Model, settings: Settings) -> Problem | None:
    minimized = _minimized(model)
    bounds = np.concatenate([model.lower[model.integer], model.upper[model.integer]])
    # Even when it is off, presolve makes those bounds whole, and moves the costs of fixed columns to the constant.
    if (bounds != np.floor(bounds)).any() or model.cost[model.lower == model.upper].any():
        return presolved(Problem(model, settings, minimized), Meter())[0]
    return Problem(model, settings, minimized, objective_step=_step(minimized), objective_origin=minimized.offset)


def _step(model: Model) -> float:
    """As `objective_step`, which whole costs do not need."""
    costs = model.cost[model.integer].tolist()
    if model.cost[~model.integer].any() or not all(cost.is_integer() and abs(cost) < 2**53 for cost in costs):
        return objective_step(model)
    return float(math.gcd(*map(int, costs)))


def _concluded(root: Subproblem, outcome: TreeOutcome) -> Result | None:
    """The bound is the scheduler's: that of the nodes dropped as within the gap, or else the incumbent."""
    if outcome.blocks or outcome.unbounded or outcome.undecided_bound < math.inf:
        return None
    problem, best, limits = root.problem, root.incumbent.best, root.incumbent.cutoffs
    dropped = max(outcome.dropped_bound, rounded_up(problem, outcome.dropped_bound))
    bound = min(dropped, limits.floor) if dropped < limits.prune else limits.floor
    summary = Summary(Ending.EXHAUSTED, best=best, bound=bound, nodes=outcome.nodes, iterations=root.engine.iterations)
    return search_result(problem.original, summary, None, limits.close_enough)
