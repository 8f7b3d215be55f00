"""The continuous steps of a solve: an LP, QP or QCP as a whole, and for a MIP the LP with its integers fixed."""

import threading
import time
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.analysis.sensitivity import sensitivity
from pbc.directives.table import Settings
from pbc.formulation.fixed import fixed_at
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.lp.continuous.multipliers import multipliers
from pbc.lp.continuous.solve import solve_continuous
from pbc.model.basis import Status, places, settled
from pbc.model.codes import Code
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.numerics import objective_tie, objective_unit
from pbc.model.result import Result, result_with
from pbc.process.apart import Died, Stopped
from pbc.report.log import Log
from pbc.task.cutoffs import relative_gap
from pbc.task.formulation import CONE_MARGINS, NONE, Formulation

KEPT_FOR_FIXED_LP = "feasibility", "optimality", "numericalemphasis", "scale", "sensitivity"
GRACE_SECONDS, GRACE_SHARE = 1.0, 0.05  # the fixed LP may run past timelimit by the first plus this share of it
KEEP_MESSAGE, SMALL_DEVIATIONS = 4, 8  # bits of round
WITHOUT_DUAL_RAY = {Code.LP_INFEASIBLE_WITH_RAY: Code.LP_INFEASIBLE}  # a formulation's ray proves nothing to the user


def continuous_result(
    model: Model, settings: Settings, log: Log, interrupt: threading.Event, deadline: float
) -> Result:
    job = replace(_job(model, settings, interrupt, deadline), say=log.line)
    answer = solve_continuous(job)
    if answer.method:
        log.line(f"Method: {answer.method.value}", 1)
    if (
        "pricing" in settings.given
        and settings.netopt < 2
        and answer.method is not Method.NETWORK
        and not model.quadratic
    ):
        log.notice("pricing has no effect here: it applies to the network simplex method")
    if settings.bardisplay and "bardisplay" in settings.given and answer.method is Method.ACTIVE_SET:
        log.notice("bardisplay has no effect here: it applies to the barrier method")
    if settings.writebasis and answer.basis is None and not model.quadratic:
        log.notice(f"There is no basis to write to {settings.writebasis}.")
    return _result(
        job, replace(answer, code=Code.LP_INTERRUPTED) if answer.is_stopped and interrupt.is_set() else answer
    )


def formulated_result(
    model: Model,
    formulation: Formulation,
    settings: Settings,
    log: Log,
    interrupt: threading.Event,
    deadline: float,
) -> Result | None:
    """For a formulation with no discrete choice. None if the barrier leaves it undecided, as it may with cones."""
    linear = formulation.model
    job = _job(linear, settings, interrupt, deadline)
    if len(formulation.extras.cones):
        answer = _by_cones(model, formulation, job)
    else:
        turned = replace(linear, cost=model.sense * linear.cost, offset=model.sense * linear.offset)
        answer = solve_continuous(replace(job, model=replace(turned, maximize=model.maximize), say=log.line))
    if answer is None:
        return None
    code = Code.LP_INTERRUPTED if answer.is_stopped and interrupt.is_set() else answer.code
    x, ray = (None if values is None else values[: model.columns] for values in (answer.x, answer.ray))
    duals = None if answer.duals is None else answer.duals[: model.rows]
    iterate = None if answer.iterate is None else answer.iterate[: model.columns]
    own = Answer(
        WITHOUT_DUAL_RAY.get(code, code), x, duals, ray=ray, iterations=answer.iterations, detail=answer.detail
    )
    own = replace(own, iterate=iterate)
    return _result(replace(job, model=model), own)


def with_multipliers(result: Result, model: Model, interrupt: threading.Event, deadline: float) -> Result:
    """For a continuous model with quadratic rows, whose solve may have given no duals."""
    has_gradients = model.quadratic_rows and not model.pieces and not model.is_discrete
    if not has_gradients or result.duals is not None or result.status != "optimal" or result.x is None:
        return result
    job = _job(model, Settings(), interrupt, max(deadline, time.monotonic() + GRACE_SECONDS))
    return replace(result, duals=multipliers(job, result.x))


def with_last_point(result: Result, model: Model) -> Result:
    """For the user alone: to the stages, an x is a solution. Its objective stays None.

    An LP that is stopped inside HiGHS's presolve is still at its first vertex.
    """
    if result.x is not None or model.is_discrete or result.status not in ("limit", "interrupted", "unbounded"):
        return replace(result, iterate=None)
    x, basis = result.iterate, result.basis
    if x is None and result.status != "unbounded":
        x = np.nan_to_num(np.clip(0.0, model.lower, model.upper), posinf=0, neginf=0)
        if model.is_plain and not model.quadratic:
            first = np.r_[np.full(model.columns, Status.LOWER), np.full(model.rows, Status.BASIC)].astype(np.int8)
            basis = settled(first, *model.all_bounds(), model.columns)
            x = np.where(
                basis[: model.columns] == Status.BETWEEN, 0, np.where(model.lower > -np.inf, model.lower, model.upper)
            )
    return replace(result, x=x, basis=basis, iterate=None)


def unformulated_result(model: Model, ending: Stopped | Died, interrupt: threading.Event) -> Result:
    """For a solve that ended while its quadratic forms were taken apart."""
    if isinstance(ending, Died):
        return result_with(Code.OUT_OF_MEMORY_NO_SOLUTION if model.is_discrete else Code.LP_FAILED, str(ending))
    if interrupt.is_set():
        return result_with(Code.INTERRUPTED_NO_SOLUTION if model.is_discrete else Code.LP_INTERRUPTED)
    return result_with(Code.TIME_LIMIT_NO_SOLUTION if model.is_discrete else Code.LP_TIME_LIMIT_PHASE_1)


def _by_cones(model: Model, formulation: Formulation, job: ContinuousJob) -> Answer | None:
    from pbc.lp.continuous.conic import by_cones  # it imports SciPy

    extras, near, iterations = formulation.extras, None, 0
    for margin in CONE_MARGINS:
        weights = extras.cone_weights * (1 + margin)
        answer = by_cones(job.model, extras.cones, weights, job.settings.qcpconvergetol, job.should_stop, near)
        near, iterations = answer.x, iterations + answer.iterations
        if answer.is_stopped or answer.detail:
            return Answer(answer.code, iterations=iterations, detail=answer.detail)
        if near is None or answer.code == Code.LP_INFEASIBLE:
            return None
        near = formulation.settled(model, near)
        if answer.code == Code.LP_OPTIMAL and replace(job, model=model).is_feasible(near[: model.columns]):
            assert answer.duals is not None
            # A second-order cone's row is not in the formulation, and so has no dual there.
            duals = model.sense * answer.duals + 0.0 if (extras.cones[:, 2] == NONE).all() else None
            return replace(answer, x=near, duals=duals, iterations=iterations)
    return None


def finished_mip(
    result: Result, model: Model, settings: Settings, log: Log, interrupt: threading.Event, wants_duals: bool
) -> Result:
    """A quadratic objective's continuous part is always solved again, since tangents place it only roughly."""
    if result.x is None:
        return result
    if settings.round & SMALL_DEVIATIONS and not settings.round & KEEP_MESSAGE:
        deviation = np.abs(result.x - np.round(result.x))[model.integer].max(initial=0)
        result = replace(result, message=f"{result.message}; integer variables are off by at most {deviation:g}")
    wants_duals = wants_duals or settings.sensitivity or bool(settings.writebasis)
    is_rough = model.quadratic and not model.quadratic_rows and not model.integer.all() and result.status == "optimal"
    if not (wants_duals or is_rough) or interrupt.is_set():
        return result
    seconds = max(settings.timelimit - log.seconds(), 0) + GRACE_SHARE * settings.timelimit
    kept = Settings(**{name: getattr(settings, name) for name in KEPT_FOR_FIXED_LP})
    result = _with_fixed_lp(result, _job(model, kept, interrupt, time.monotonic() + seconds + GRACE_SECONDS))
    if wants_duals and result.duals is None:
        log.notice("There are no duals: the LP with the integers fixed was not solved.")
    return result


def _job(model: Model, settings: Settings, interrupt: threading.Event, deadline: float) -> ContinuousJob:
    return ContinuousJob(model, settings, lambda: interrupt.is_set() or time.monotonic() >= deadline, deadline)


def _result(job: ContinuousJob, answer: Answer) -> Result:
    objective = None if answer.x is None else job.model.objective(answer.x)
    values: dict[str, Any] = {name: getattr(answer, name) for name in ("x", "duals", "basis", "ray", "dual_ray")}
    if answer.x is None and answer.code.status in ("limit", "interrupted", "unbounded"):
        values["iterate"] = answer.iterate
    if answer.code.status == "optimal":
        values |= {"bound": objective, "gap": 0.0}
        if job.settings.sensitivity and answer.basis is not None:
            values["sensitivity"] = sensitivity(job, answer.basis)
    return result_with(answer.code, answer.detail, objective=objective, iterations=answer.iterations, **values)


def _with_fixed_lp(result: Result, job: ContinuousJob) -> Result:
    model, x = job.model, result.x
    assert x is not None
    fixed_job = replace(job, model=fixed_at(model, x))
    fixed = _result(fixed_job, solve_continuous(fixed_job))
    if fixed.status != "optimal" or fixed.x is None:
        return result
    if fixed.basis is not None:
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
    tie = objective_tie(objective, model.offset, objective_unit(model.cost))
    if model.sense * (objective - result.objective) > tie:
        return result
    if bound is None:
        return replace(result, x=x, objective=objective)
    if model.sense * (bound - objective) >= -tie:
        bound = objective
    return replace(result, x=x, objective=objective, bound=bound, gap=relative_gap(objective, bound))
