"""A convex QP by HiGHS's active-set method, whose optimum is taken only if it meets the optimality conditions."""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from pbc.lp.continuous.attempt import answer_of, prepared
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.lp.continuous.options import MARGIN
from pbc.lp.highs_thread import PATIENCE, LeftRunning
from pbc.model.codes import Code
from pbc.model.matrix import Matrix

CYCLING = 100  # iterations for each row and column, after which the method has failed


def by_active_set(job: ContinuousJob) -> Answer:
    model = job.model
    assert model.quadratic is not None
    highs = prepared(job, Method.ACTIVE_SET, presolve=False)
    _pass_hessian(highs, model.quadratic.scaled(model.sense))
    # HiGHS would add curvature, which moves the optimum and gives one to an unbounded QP.
    highs.setOptionValue("qp_regularization_value", 0.0)
    patience = CYCLING * (model.rows + model.columns)
    highs.setOptionValue("qp_iteration_limit", min(patience, job.settings.lpiterlim))
    highs.patience = PATIENCE  # this method hears no stop, though it does see its time limit
    try:
        highs.run()
    except LeftRunning:
        return Answer(Code.LP_TIME_LIMIT_PHASE_1, method=Method.ACTIVE_SET)
    answer = answer_of(highs, job, Method.ACTIVE_SET)
    is_cycling = answer.is_stopped and patience <= answer.iterations < job.settings.lpiterlim
    if is_cycling or answer.code.status == "optimal" and not _is_optimal(job, answer):
        return replace(answer, code=Code.LP_FAILED, x=None, duals=None)
    return answer


def _pass_hessian(highs: Any, form: Matrix) -> None:
    rows = form.entry_rows()
    kept = form.index >= rows  # the upper triangle by rows is the lower by columns
    half = Matrix.from_entries(rows[kept], form.index[kept], form.value[kept], (form.rows, form.rows))
    highs.passHessian(half.rows, half.nonzeros, highspy.HessianFormat.kTriangular, half.start, half.index, half.value)


def _is_optimal(job: ContinuousJob, answer: Answer) -> bool:
    """Whether every reduced cost and dual that is not nought stands on a bound or side that the point is at."""
    model, x = job.model, answer.x
    if x is None or answer.duals is None or model.quadratic is None or not np.isfinite(x).all():
        return False
    curve, pull = model.quadratic.times(x), model.matrix.transposed().times(answer.duals)
    slopes = model.sense * np.r_[model.cost + curve - pull, answer.duals]
    noise = job.settings.optimality / MARGIN * max(np.abs(terms).max() for terms in (model.cost, curve, pull))
    values, (lower, upper) = np.r_[x, model.matrix.times(x)], model.all_bounds()
    room = job.settings.feasibility * (1 + np.abs(values))
    is_wrong = (slopes > noise) & (values > lower + room) | (slopes < -noise) & (values < upper - room)
    return bool(np.isfinite(slopes).all() and not is_wrong.any())
