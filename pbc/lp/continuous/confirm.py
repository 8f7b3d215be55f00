"""HiGHS's tolerances are absolute, and hide gains from it if the units are odd. pbc's own simplex has the last word."""

import math
from dataclasses import replace

import numpy as np

from pbc.lp.continuous.job import Answer, ContinuousJob
from pbc.lp.continuous.rays import checked_dual_ray
from pbc.lp.engine import Verdict
from pbc.lp.relaxation import LpRelaxation
from pbc.lp.statuses import engine_basis, model_basis
from pbc.model.codes import Code
from pbc.model.model import Model
from pbc.model.numerics import DUAL_TOLERANCE, OBJECTIVE_NOISE, SUM_ROUNDOFF, is_small_lp, objective_unit
from pbc.native.meter import Meter

TINY = 150  # nonzeros: so few are quick in fractions, even after a ray has passed the check
UNDECIDED = Code.LP_FAILED, Code.LP_OPTIMAL_VIOLATED, Code.LP_INFEASIBLE_OR_UNBOUNDED


def confirmed(job: ContinuousJob, answer: Answer) -> Answer:
    """HiGHS's answer to an LP stands unless there is reason to doubt it, and a proved one differs."""
    model = job.model
    if answer.is_stopped or job.outrun or not _is_doubtful(job, answer):
        return answer
    lp = LpRelaxation(model.minimized(), Meter(job.should_stop), feasibility=job.settings.feasibility)
    if answer.basis is not None:
        lp.engine.set_basis(engine_basis(answer.basis, model))
    pivots = max(job.settings.lpiterlim - answer.iterations, 0)
    verdict = lp.solve_exactly(math.inf) if lp.is_small() else lp.solve(math.inf, pivots)
    if verdict == Verdict.OPTIMAL and not lp.is_small() and not job.is_feasible(lp.engine.primal()):
        verdict = lp.solve_exactly(math.inf)
    x, y = np.clip(lp.engine.primal(), model.lower, model.upper) + 0.0, model.sense * lp.engine.duals() + 0.0
    own = Answer(Code.LP_FAILED, iterations=answer.iterations + lp.engine.iterations, method=answer.method)
    if verdict == Verdict.OPTIMAL and job.is_feasible(x):
        return replace(own, code=Code.LP_OPTIMAL, x=x, duals=y, basis=model_basis(lp.engine.basis(), model))
    if verdict == Verdict.UNBOUNDED and answer.code.status != "unbounded":
        return replace(own, code=Code.LP_UNBOUNDED)
    if verdict == Verdict.INFEASIBLE and (answer.code in UNDECIDED or answer.code.status == "unbounded"):
        ray = checked_dual_ray(model, y)
        return replace(own, code=Code.LP_INFEASIBLE if ray is None else Code.LP_INFEASIBLE_WITH_RAY, dual_ray=ray)
    return answer


def _is_doubtful(job: ContinuousJob, answer: Answer) -> bool:
    model, is_small = job.model, is_small_lp(job.model.rows, job.model.columns)
    if answer.code != Code.LP_OPTIMAL:
        is_proved = answer.ray is not None or answer.dual_ray is not None
        return answer.code in UNDECIDED or is_small and not (is_proved and model.matrix.nonzeros > TINY)
    if answer.basis is None or answer.x is None or answer.duals is None or "optimality" in job.settings.given:
        return False  # the user has settled for less than a vertex, or for a tolerance of their own
    rates, rooms = _gains_left(model, answer)
    unit = objective_unit(model.cost)
    counts = rates > (0 if is_small else DUAL_TOLERANCE * unit)
    size = abs((model.cost * answer.x)[model.lower < model.upper].sum())
    return bool((rates[counts] * rooms[counts]).sum() > OBJECTIVE_NOISE * (unit + size))


def _gains_left(model: Model, answer: Answer) -> tuple[np.ndarray, np.ndarray]:
    """For each column and row: how fast the duals say that moving it would pay, and how far it could go.

    A row moves in units of its largest coefficient. What rounding explains counts as zero.
    """
    assert answer.x is not None and answer.duals is not None
    matrix, y, rows = model.matrix, model.sense * answer.duals, model.matrix.entry_rows()
    terms = matrix.value * y[rows]
    reduced = model.sense * model.cost - np.bincount(matrix.index, terms, model.columns)
    size = np.abs(model.cost) + np.bincount(matrix.index, np.abs(terms), model.columns)
    scale = np.ones(model.columns + model.rows)
    np.maximum.at(scale, model.columns + rows, np.abs(matrix.value))
    rates = np.r_[np.where(np.abs(reduced) > SUM_ROUNDOFF * size, reduced, 0), y]
    values, (lower, upper) = np.r_[answer.x, matrix.times(answer.x)], model.all_bounds()
    return np.abs(rates) * scale, np.maximum(np.where(rates > 0, values - lower, upper - values), 0) / scale
