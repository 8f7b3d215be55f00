"""An LP with few rows and very many columns, on which HiGHS's presolve and ratio test take quadratic time and hear
no stop. The sparse kernel finds the optimal basis, and HiGHS confirms it."""

import math
from dataclasses import replace

import numpy as np

from pbc.lp.continuous.attempt import after, attempt, following
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.lp.continuous.rays import checked_dual_ray
from pbc.lp.engine import EngineStatus, Verdict
from pbc.lp.sparse.kernel import SparseKernel
from pbc.model.basis import Status, settled
from pbc.model.codes import Code
from pbc.model.model import Model
from pbc.native.meter import Meter

LEAST_COLUMNS = 10_000  # that are not fixed
COLUMNS_PER_ROW = 500
STATUSES = {
    EngineStatus.BASIC: Status.BASIC,
    EngineStatus.AT_LOWER: Status.LOWER,
    EngineStatus.AT_UPPER: Status.UPPER,
    EngineStatus.AT_ZERO: Status.BETWEEN,
}
STOPS: dict[int, Code] = {
    Verdict.INTERRUPTED: Code.LP_TIME_LIMIT_PHASE_1,
    Verdict.ITERATION_LIMIT: Code.LP_ITERATION_LIMIT_PHASE_1,
}


def is_wide(model: Model) -> bool:
    columns = np.count_nonzero(model.lower < model.upper)
    return bool(model.matrix.nonzeros and columns >= max(LEAST_COLUMNS, COLUMNS_PER_ROW * model.rows))


def attempt_wide(job: ContinuousJob) -> Answer:
    """By the dual simplex method, with no presolve."""
    model = job.model
    kernel = SparseKernel(replace(model, cost=model.sense * model.cost), Meter(job.should_stop))
    verdict = kernel.run(math.inf, job.settings.lpiterlim)
    statuses = np.array([STATUSES[status] for status in sorted(STATUSES)], np.int8)
    basis = settled(statuses[np.frombuffer(kernel.basis(), np.uint8)], *model.all_bounds(), model.columns)
    own = Answer(Code.LP_FAILED, basis=basis, iterations=kernel.iterations, work=kernel.iterations, method=Method.DUAL)
    if verdict in STOPS:
        return replace(own, code=STOPS[verdict])
    if verdict == Verdict.INFEASIBLE and (ray := checked_dual_ray(model, model.sense * kernel.duals())) is not None:
        return replace(own, code=Code.LP_INFEASIBLE, dual_ray=ray)
    return after(own, attempt(following(job, own), Method.DUAL, False, basis))
