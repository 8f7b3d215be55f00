"""A convex QP, by one of two methods, and by the other if that fails."""

from dataclasses import replace

from pbc.lp.continuous.active_set import by_active_set
from pbc.lp.continuous.attempt import after, following
from pbc.lp.continuous.contained import contained, is_large_for_clarabel, is_large_for_highs
from pbc.lp.continuous.diagnose import diagnosed
from pbc.lp.continuous.job import Answer, ContinuousJob
from pbc.lp.continuous.qp_barrier import by_barrier
from pbc.model.codes import Code

SMALL = 150  # columns; the active-set method is exact, but takes seconds on a dense QP of twice this size


def solve_quadratic(job: ContinuousJob) -> Answer:
    settings = job.settings
    wants_pivots = settings.primalopt or settings.dualopt or job.model.columns <= SMALL and not settings.baropt
    first, second = (_pivots, _barrier) if wants_pivots else (_barrier, _pivots)
    answer = first(job)
    if answer.code == Code.LP_OPTIMAL or answer.is_stopped or answer.detail:
        return answer
    claim = Answer(Code.LP_FAILED, iterations=answer.iterations, method=answer.method)
    verdict = contained(is_large_for_highs(job.model), diagnosed, job, claim)
    if verdict.code != Code.LP_FAILED:
        return verdict
    other = second(following(job, verdict))
    if other.x is not None or other.is_stopped:
        return after(verdict, other)
    is_infeasible = answer.code == other.code == Code.LP_INFEASIBLE
    return answer if answer.x is not None or is_infeasible else replace(other, code=Code.LP_FAILED)


def _pivots(job: ContinuousJob) -> Answer:
    return contained(job.model.columns > 2 * SMALL or is_large_for_highs(job.model), by_active_set, job)


def _barrier(job: ContinuousJob) -> Answer:
    form = job.model.quadratic
    assert form is not None
    rows = form.entry_rows()
    is_above = rows < form.index
    return contained(is_large_for_clarabel(job.model, rows[is_above], form.index[is_above]), by_barrier, job)
