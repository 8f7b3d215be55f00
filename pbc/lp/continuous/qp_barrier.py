"""A convex QP by Clarabel's interior-point method. The HiGHS in highspy has none for QPs."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.lp.continuous.contained import GRACE
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.model.codes import Code

MOST_ITERATIONS = 300
AIM = 100  # it aims this far inside the tolerances, and may settle for them


def by_barrier(job: ContinuousJob) -> Answer:
    import clarabel  # these are slow to import
    from scipy import sparse

    from pbc.lp.continuous.clarabel_form import LinearPart, as_sparse

    model, linear = job.model, LinearPart(job.model)
    assert model.quadratic is not None
    largest = max(np.abs(model.cost).max(), np.abs(model.quadratic.value).max())
    scale = 1 / min(largest, 1)  # its gap is absolute below 1
    solver = clarabel.DefaultSolver(
        sparse.triu(as_sparse(model.quadratic.scaled(model.sense * scale)), format="csc"),
        model.sense * scale * model.cost,
        linear.matrix,
        linear.sides,
        linear.cones,
        _options(clarabel.DefaultSettings(), job),
    )
    solver.set_termination_callback(_stopper(job))
    solver.print_to_buffer()
    solution = solver.solve()
    if job.say and job.settings.bardisplay:
        job.say(solver.get_print_buffer().rstrip())
    x = np.clip(solution.x, model.lower, model.upper) + 0.0
    duals = linear.duals(solution.z) * model.sense / scale + 0.0
    code = _code(job, str(solution.status), solution.iterations, job.is_feasible(x))
    has_point = code.status == "optimal" or code in (Code.LP_TIME_LIMIT_PHASE_2, Code.LP_ITERATION_LIMIT_PHASE_2)
    answer = Answer(code, iterations=solution.iterations, method=Method.BARRIER)
    return replace(answer, x=x, duals=duals) if has_point else answer


def _stopper(job: ContinuousJob) -> Callable[[Any], bool]:
    """It also stops before an iteration that would run well past the deadline, since its point would then be lost."""
    last = math.inf

    def should_stop(progress: Any) -> bool:
        nonlocal last
        before, last = last, time.monotonic()
        return job.should_stop() or last + (last - before) > job.deadline + GRACE / 2

    return should_stop


def _options(options: Any, job: ContinuousJob) -> Any:
    settings = job.settings
    options.verbose, options.max_threads = bool(settings.bardisplay), 1
    options.max_iter = min(settings.bariterlim, MOST_ITERATIONS)
    options.time_limit = max(job.deadline - time.monotonic(), 0.0)
    options.reduced_tol_gap_abs = options.reduced_tol_gap_rel = settings.comptol
    options.tol_gap_abs = options.tol_gap_rel = settings.comptol / AIM
    options.reduced_tol_feas = min(settings.feasibility, settings.optimality) / AIM
    options.tol_feas = options.reduced_tol_feas / AIM
    return options


def _code(job: ContinuousJob, status: str, iterations: int, is_feasible: bool) -> Code:
    if status in ("Solved", "AlmostSolved"):
        return Code.LP_OPTIMAL if is_feasible else Code.LP_OPTIMAL_VIOLATED
    if status in ("MaxTime", "CallbackTerminated"):
        return Code.LP_TIME_LIMIT_PHASE_2 if is_feasible else Code.LP_TIME_LIMIT_PHASE_1
    if iterations >= job.settings.bariterlim:
        return Code.LP_ITERATION_LIMIT_PHASE_2 if is_feasible else Code.LP_ITERATION_LIMIT_PHASE_1
    return Code.LP_INFEASIBLE if status == "PrimalInfeasible" else Code.LP_FAILED
