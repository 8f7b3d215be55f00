"""Settles whether a model with no optimum is infeasible or unbounded, and proves it with a ray."""

from dataclasses import replace

from pbc.lp.continuous.attempt import after, attempt, following
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.lp.continuous.rays import checked_dual_ray, checked_ray, elastic_lp, recession_lp
from pbc.model.codes import Code
from pbc.model.model import Model
from pbc.model.numerics import NEGLIGIBLE


def diagnosed(job: ContinuousJob, claim: Answer) -> Answer:
    """Without a ray that checks, HiGHS's claim stands as it is, unless a feasible point refutes it."""
    model = job.model
    if (dual_ray := checked_dual_ray(model, claim.dual_ray)) is not None:
        return replace(claim, code=Code.LP_INFEASIBLE_WITH_RAY, dual_ray=dual_ray)
    ray, claim = checked_ray(model, claim.ray), replace(claim, ray=None, dual_ray=None)
    if ray is not None and claim.code == Code.LP_UNBOUNDED and claim.iterate is not None:
        return replace(claim, code=Code.LP_UNBOUNDED_WITH_RAY, ray=ray)
    elastic = _solved(following(job, claim), elastic_lp(model))
    claim = after(elastic, claim)
    if elastic.x is None or elastic.duals is None or elastic.is_stopped:
        return _stopped_or(claim, elastic)
    if (dual_ray := checked_dual_ray(model, model.sense * elastic.duals)) is not None:
        return replace(claim, code=Code.LP_INFEASIBLE_WITH_RAY, dual_ray=dual_ray)
    if not job.is_feasible(elastic.x[: model.columns]):
        return claim
    direction = _solved(following(job, claim), recession_lp(model))
    claim = replace(after(direction, claim), iterate=elastic.x[: model.columns])
    if ray is not None or (ray := checked_ray(model, direction.x)) is not None:
        return replace(claim, code=Code.LP_UNBOUNDED_WITH_RAY, ray=ray)
    return _stopped_or(claim if claim.code == Code.LP_UNBOUNDED else replace(claim, code=Code.LP_FAILED), direction)


def _solved(job: ContinuousJob, lp: Model) -> Answer:
    job = replace(
        job, model=lp, settings=replace(job.settings, feasibility=NEGLIGIBLE, optimality=NEGLIGIBLE), say=None
    )
    answer = attempt(job, Method.DUAL, presolve=True)
    return answer if answer.x is not None or answer.is_stopped else after(answer, attempt(job, Method.PRIMAL, False))


def _stopped_or(claim: Answer, last: Answer) -> Answer:
    if claim.code != Code.LP_FAILED or not last.is_stopped:
        return claim
    is_late = last.code in (Code.LP_TIME_LIMIT_PHASE_1, Code.LP_TIME_LIMIT_PHASE_2)
    return replace(claim, code=Code.LP_TIME_LIMIT_PHASE_1 if is_late else Code.LP_ITERATION_LIMIT_PHASE_1)
