"""The user's start as the answer of a run that stopped, or failed, before it had anything better."""

import math
import threading
import time
from dataclasses import replace

import numpy as np

from pbc.directives.table import Settings
from pbc.formulation.fixed import fixed_at
from pbc.mip.state.user_rows import ask
from pbc.model.check import violations
from pbc.model.codes import Code
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.result import PoolMember, Result
from pbc.native.meter import Meter
from pbc.report.log import Log
from pbc.stages.continuous import continuous_result
from pbc.task.callbacks import CallbackError, Callbacks
from pbc.task.cutoffs import cutoffs, pool_limit, relative_gap
from pbc.task.problem import Problem

COMPLETION_SECONDS = 0.5  # past the limit, for the continuous part of a start that gives every integer
WITH_A_SOLUTION: dict[int, Code] = {
    Code.LP_ITERATION_LIMIT_PHASE_1: Code.LP_ITERATION_LIMIT_PHASE_2,
    Code.LP_TIME_LIMIT_PHASE_1: Code.LP_TIME_LIMIT_PHASE_2,
    Code.NODE_LIMIT_NO_SOLUTION: Code.NODE_LIMIT,
    Code.TIME_LIMIT_NO_SOLUTION: Code.TIME_LIMIT,
    Code.TREE_MEMORY_NO_SOLUTION: Code.TREE_MEMORY,
    Code.NODE_FILE_NO_SOLUTION: Code.NODE_FILE,
    Code.FAILED_NO_SOLUTION: Code.FAILED,
    Code.INTERRUPTED_NO_SOLUTION: Code.INTERRUPTED,
    Code.OUT_OF_MEMORY_NO_SOLUTION: Code.OUT_OF_MEMORY,
}
WITH_A_SOLUTION |= {
    code: code for code in (*WITH_A_SOLUTION.values(), Code.SOLUTION_LIMIT, Code.LP_INTERRUPTED, Code.LP_FAILED)
}


def no_worse_than_start(result: Result, model: Model, settings: Settings, callbacks: Callbacks | None) -> Result:
    """The start must pass what any solution must: the checker, the cutoff and the lazy callback."""
    if model.start is None or result.code not in WITH_A_SOLUTION:
        return result
    has_solution = result.x is not None and (model.is_discrete or not violations(model, result.x, settings.feasibility))
    x = _feasible_point(model, settings, may_complete=not has_solution)
    if x is None:
        return result
    objective = model.objective(x) + 0.0
    incumbent = model.sense * result.objective if has_solution and result.objective is not None else math.inf
    cutoff = cutoffs(Problem(model, settings, model.minimized()), math.inf).prune
    if not model.sense * objective < min(incumbent, cutoff) or _is_rejected(x, settings, callbacks):
        return result
    code, bound = WITH_A_SOLUTION[result.code], result.bound
    if bound is not None and model.sense * (bound - objective) > 0:
        bound = objective
    return replace(
        result,
        code=int(code),
        message=code.message + result.message.removeprefix(Code(result.code).message),  # type: ignore[call-arg]
        objective=objective,
        x=x,
        bound=bound,
        gap=None if bound is None else relative_gap(objective, bound),
        duals=None,
        sensitivity=None,
        pool=_pool(PoolMember(objective, x), result, model, settings),
    )


def _feasible_point(model: Model, settings: Settings, may_complete: bool) -> Floats | None:
    """As in the search, what the start leaves out is zero, and the point is rounded and moved within its bounds."""
    assert model.start is not None
    given = np.nan_to_num(model.start)
    x = np.clip(given, model.lower, model.upper)
    if model.semi is not None:
        x[model.semi & (np.abs(given) < np.abs(given - x))] = 0
    x = np.where(model.integer, np.round(x), x) + 0.0
    if not violations(model, x, settings.feasibility):
        return x
    if not may_complete or model.integer.all() or not model.integer.any():
        return None
    plain, deadline = Settings(feasibility=settings.feasibility), time.monotonic() + COMPLETION_SECONDS
    fixed = fixed_at(replace(model, quadratic=None), x)  # an LP keeps to its time
    point = continuous_result(fixed, plain, Log(plain, None), threading.Event(), deadline).x
    if point is None:
        return None
    x = np.where(model.integer, x, point)
    return None if violations(model, x, settings.feasibility) else x


def _is_rejected(x: Floats, settings: Settings, callbacks: Callbacks | None) -> bool:
    if not callbacks or not callbacks.lazy:
        return False
    try:
        return bool((ask(callbacks.lazy, "lazy_callback", x, Meter()).excess(x) > settings.feasibility).any())
    except CallbackError as error:
        failed = error
    failed.raise_original()


def _pool(best: PoolMember, result: Result, model: Model, settings: Settings) -> list[PoolMember] | None:
    if not settings.wants_pool:
        return None
    limit = pool_limit(settings, model.sense * best.objective)
    others = [
        each
        for each in result.pool or ()
        if model.sense * each.objective <= limit and (each.x != best.x)[model.integer].any()
    ]
    return [best, *others][: settings.poolcapacity]
