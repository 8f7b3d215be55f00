"""One run of HiGHS by one method."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from highspy import HighsModelStatus

from pbc.lp.continuous import options
from pbc.lp.continuous.crossover import run_with_dual_crossover
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.lp.highs import basis_of, highs_lp, send_basis, set_options
from pbc.lp.highs_work import barrier_step_work, pivot_work
from pbc.model.basis import Basis, settled
from pbc.model.codes import Code
from pbc.model.matrix import Floats
from pbc.model.model import Model

VERDICTS = {
    HighsModelStatus.kInfeasible: Code.LP_INFEASIBLE,
    HighsModelStatus.kUnbounded: Code.LP_UNBOUNDED,
    HighsModelStatus.kUnboundedOrInfeasible: Code.LP_INFEASIBLE_OR_UNBOUNDED,
}
STOPS = {  # without a feasible point, and with one
    HighsModelStatus.kInterrupt: (Code.LP_TIME_LIMIT_PHASE_1, Code.LP_TIME_LIMIT_PHASE_2),
    HighsModelStatus.kTimeLimit: (Code.LP_TIME_LIMIT_PHASE_1, Code.LP_TIME_LIMIT_PHASE_2),
    HighsModelStatus.kIterationLimit: (Code.LP_ITERATION_LIMIT_PHASE_1, Code.LP_ITERATION_LIMIT_PHASE_2),
}
SLICE_SHARE = 8  # under an objective limit, the iterations so far are this many times those to the next look


def attempt(job: ContinuousJob, method: Method, presolve: bool, basis: Basis | None = None) -> Answer:
    """A basis takes the place of presolve. The rays are HiGHS's own, and not yet checked."""
    highs = prepared(job, method, presolve)
    if method is Method.BARRIER:
        set_options(highs, options.dualizing(job.settings, job.model))
        if job.settings.comptol > highs.getOptionValue("optimality_tolerance")[1]:
            highs.setOptionValue("optimality_tolerance", job.settings.comptol)  # or HiGHS rejects its own answer
    elif basis is not None:
        send_basis(highs, settled(basis, *job.model.all_bounds(), job.model.columns))
    highs.run()
    return answer_of(highs, job, method, with_rays=not presolve and method is not Method.BARRIER)


def attempt_with_dual_crossover(job: ContinuousJob, presolve: bool) -> Answer:
    highs = prepared(job, Method.BARRIER, presolve)
    steps = run_with_dual_crossover(highs)
    answer = answer_of(highs, job, Method.BARRIER)
    return replace(answer, iterations=answer.iterations + steps, work=_work(job, answer.iterations, steps))


def vertex(model: Model, basis: Basis) -> Floats | None:
    """The point of a basis, feasible or not."""
    highs = highs_lp(replace(model, cost=0 * model.cost))  # with no costs, no bound flips before the first pivot
    highs.setOptionValue("simplex_iteration_limit", 0)
    send_basis(highs, settled(basis, *model.all_bounds(), model.columns))
    highs.run()
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None


def attempt_to_objective_limit(job: ContinuousJob, basis: Basis | None) -> Answer:
    """Primal simplex in slices, since it alone moves through feasible points, and HiGHS has no such limit."""
    settings, highs, done = job.settings, prepared(job, Method.PRIMAL, presolve=False), 0
    if basis is not None:
        send_basis(highs, settled(basis, *job.model.all_bounds(), job.model.columns))
    while True:
        highs.setOptionValue("simplex_iteration_limit", min(1 + done // SLICE_SHARE, settings.lpiterlim - done))
        highs.run()
        answer = answer_of(highs, job, Method.PRIMAL, with_rays=True)
        done += max(answer.iterations, 1)
        answer = replace(answer, iterations=done, work=done)
        if highs.getModelStatus() != HighsModelStatus.kIterationLimit:
            return answer
        if answer.x is not None and not settings.lowerobj <= job.model.objective(answer.x) <= settings.upperobj:
            return replace(answer, code=Code.LP_OBJECTIVE_LIMIT)
        if done >= settings.lpiterlim:
            return answer


def prepared(job: ContinuousJob, method: Method, presolve: bool, highs: Any = None) -> Any:
    """A Highs that holds the job's model, unless one is given, with the job's options, limits and log."""
    settings = job.settings
    highs = highs_lp(job.model) if highs is None else highs
    set_options(highs, options.tuning(settings) | options.limits(settings) | options.METHODS[method])
    crossover = settings.crossover or settings.sensitivity or settings.writebasis
    set_options(highs, {"presolve": "on" if presolve else "off", "run_crossover": "on" if crossover else "off"})
    highs.setOptionValue("time_limit", max(job.deadline - time.monotonic(), 0.0))

    def is_outrun(done: Any) -> bool:
        work = _work(job, 0, done.ipm_iteration_count) if method is Method.BARRIER else done.simplex_iteration_count
        return job.outrun is not None and job.outrun(work)

    highs.stop_when(job.should_stop, is_outrun)
    level = settings.bardisplay if method is Method.BARRIER else settings.lpdisplay
    if level and (say := job.say):
        set_options(highs, {"log_to_console": False, "output_flag": True, "log_dev_level": level - 1})
        highs.cbLogging.subscribe(lambda event: say(event.message.rstrip()))
    return highs


def answer_of(highs: Any, job: ContinuousJob, method: Method, with_rays: bool = False) -> Answer:
    model, status, info, solution = job.model, highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    counts = info.simplex_iteration_count, info.crossover_iteration_count, info.qp_iteration_count
    pivots, steps = sum(max(count, 0) for count in counts), max(info.ipm_iteration_count, 0)
    answer = Answer(
        VERDICTS.get(status, Code.LP_FAILED),
        basis=None if model.quadratic else basis_of(highs, model),
        iterations=pivots + steps,
        work=_work(job, pivots, steps),
        method=method,
    )
    x = np.array(solution.col_value) + 0.0
    is_feasible = solution.value_valid and job.is_feasible(x)
    duals = model.sense * np.array(solution.row_dual) + 0.0 if solution.dual_valid else None
    if status == HighsModelStatus.kOptimal:
        return replace(answer, code=Code.LP_OPTIMAL if is_feasible else Code.LP_OPTIMAL_VIOLATED, x=x, duals=duals)
    if status in STOPS:
        answer = replace(answer, code=STOPS[status][bool(is_feasible)])
        iterate = x if solution.value_valid and len(x) == model.columns else None
        return replace(answer, x=x, duals=duals) if is_feasible else replace(answer, iterate=iterate)
    if with_rays and status == HighsModelStatus.kInfeasible and highs.getDualRayExist()[1]:
        return replace(answer, dual_ray=model.sense * highs.getDualRay()[2])
    if with_rays and status == HighsModelStatus.kUnbounded and highs.getPrimalRayExist()[1]:
        return replace(answer, ray=highs.getPrimalRay()[2], iterate=x if is_feasible else None)
    return answer


def after(earlier: Answer, answer: Answer) -> Answer:
    """`answer`, with the effort of both."""
    return replace(answer, iterations=earlier.iterations + answer.iterations, work=earlier.work + answer.work)


def following(job: ContinuousJob, earlier: Answer) -> ContinuousJob:
    """The job with what is left of its iteration limit."""
    left = max(job.settings.lpiterlim - earlier.iterations, 0)
    return replace(job, settings=replace(job.settings, lpiterlim=left))


def _work(job: ContinuousJob, pivots: int, barrier_steps: int) -> int:
    size = job.model.rows, job.model.matrix.nonzeros
    return pivots + max(barrier_steps, 0) * (barrier_step_work(*size) // pivot_work(*size))
