"""The continuous steps of a solve: an LP or QP as a whole, and for a MIP the LP with its integers fixed."""

import math
import threading
import time
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.analysis.sensitivity import sensitivity
from pbc.directives.table import Settings
from pbc.lp.continuous.job import Answer, Job
from pbc.lp.continuous.solve import solve_continuous
from pbc.model.basis import Status, places
from pbc.model.codes import Code
from pbc.model.convexity import is_convex
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.result import Result, result_with
from pbc.report.log import Log
from pbc.task.cutoffs import relative_gap

KEPT_FOR_FIXED_LP = "feasibility", "optimality", "numericalemphasis", "scale", "sensitivity"
GRACE_SECONDS, GRACE_SHARE = 1.0, 0.05  # the fixed LP may run past timelimit by the first plus this share of it
KEEP_MESSAGE, SMALL_DEVIATIONS = 4, 8  # bits of round


def continuous_result(
    model: Model, settings: Settings, log: Log, interrupt: threading.Event, deadline: float
) -> Result:
    job = replace(_job(model, settings, interrupt, deadline), say=log.line)
    answer = solve_continuous(job)
    if answer.method:
        log.line(f"Method: {answer.method.value}", 1)
    if settings.writebasis and answer.basis is None and not model.quadratic:
        log.notice(f"There is no basis to write to {settings.writebasis}.")
    return _result(
        job, replace(answer, code=Code.LP_INTERRUPTED) if answer.is_stopped and interrupt.is_set() else answer
    )


def integer_qp_refusal(model: Model) -> Result:
    assert model.quadratic is not None
    is_binary = model.integer & (model.lower >= 0) & (model.upper <= 1)
    if is_binary[model.quadratic.index].all() or is_convex(model.quadratic.scaled(model.sense)):
        return result_with(Code.UNSUPPORTED, "a quadratic objective together with integer variables")
    return result_with(Code.NONCONVEX_OBJECTIVE)


def finished_mip(
    result: Result, model: Model, settings: Settings, log: Log, interrupt: threading.Event, wants_duals: bool
) -> Result:
    if result.x is None:
        return result
    if settings.round & SMALL_DEVIATIONS and not settings.round & KEEP_MESSAGE:
        deviation = np.abs(result.x - np.round(result.x))[model.integer].max()
        result = replace(result, message=f"{result.message}; integer variables are off by at most {deviation:g}")
    if not (wants_duals or settings.sensitivity or settings.writebasis) or interrupt.is_set():
        return result
    seconds = max(settings.timelimit - log.seconds(), 0) + GRACE_SHARE * settings.timelimit
    kept = Settings(**{name: getattr(settings, name) for name in KEPT_FOR_FIXED_LP})
    result = _with_fixed_lp(result, _job(model, kept, interrupt, time.monotonic() + seconds + GRACE_SECONDS))
    if result.duals is None:
        log.notice("There are no duals: the LP with the integers fixed was not solved.")
    return result


def _job(model: Model, settings: Settings, interrupt: threading.Event, deadline: float) -> Job:
    return Job(model, settings, lambda: interrupt.is_set() or time.monotonic() >= deadline, deadline)


def _result(job: Job, answer: Answer) -> Result:
    objective = None if answer.x is None else job.model.objective(answer.x)
    values: dict[str, Any] = {name: getattr(answer, name) for name in ("x", "duals", "basis", "ray", "dual_ray")}
    if answer.code.status == "optimal":
        values |= {"bound": objective, "gap": 0.0}
        if job.settings.sensitivity and answer.basis is not None:
            values["sensitivity"] = sensitivity(job, answer.basis)
    return result_with(answer.code, objective=objective, iterations=answer.iterations, **values)


def _with_fixed_lp(result: Result, job: Job) -> Result:
    model, x = job.model, result.x
    assert x is not None
    lower, upper = np.where(model.integer, x, model.lower), np.where(model.integer, x, model.upper)
    job = replace(job, model=replace(model, lower=lower, upper=upper, integer=np.zeros_like(model.integer), basis=None))
    fixed = _result(job, solve_continuous(job))
    if fixed.status != "optimal" or fixed.x is None or fixed.basis is None:
        return result
    of_columns = fixed.basis[: model.columns]
    is_placed = model.integer & (of_columns != Status.BASIC)  # against the true bounds, not the fixed ones
    of_columns[is_placed] = places(x, model.lower, model.upper)[is_placed]
    result = replace(result, duals=fixed.duals, basis=fixed.basis, sensitivity=fixed.sensitivity)
    x = np.where(model.integer, x, fixed.x)
    return _moved_to(x, result, model) if job.is_feasible(x) else result


def _moved_to(x: Floats, result: Result, model: Model) -> Result:
    """The duals belong to the fixed LP's optimum, which may be better than the point that the search found."""
    assert result.objective is not None
    objective, bound = model.objective(x), result.bound
    if model.sense * (objective - result.objective) > 1e-9 * (1 + abs(objective)):
        return result
    if bound is None:
        return replace(result, x=x, objective=objective)
    if math.isclose(bound, objective, rel_tol=1e-9) or model.sense * (bound - objective) > 0:
        bound = objective
    return replace(result, x=x, objective=objective, bound=bound, gap=relative_gap(objective, bound))
