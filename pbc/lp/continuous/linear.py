"""An LP, by the method that the directives ask for."""

from pbc.directives.table import HUGE, MANY, Settings
from pbc.lp.continuous.attempt import after, attempt, attempt_to_objective_limit, following
from pbc.lp.continuous.by_network import by_network
from pbc.lp.continuous.diagnose import diagnosed
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.lp.continuous.presolved_start import attempt_presolved
from pbc.lp.continuous.race import race
from pbc.lp.continuous.sifting import sift
from pbc.lp.continuous.wide import attempt_wide, is_wide
from pbc.model.basis import Basis
from pbc.model.codes import Code
from pbc.process.machine import core_count

FLAGS = {"primalopt": Method.PRIMAL, "baropt": Method.BARRIER, "siftopt": Method.SIFTING, "concurrentopt": Method.RACE}


def solve_linear(job: ContinuousJob) -> Answer:
    answer = _first_attempt(job)
    if answer.code == Code.LP_OPTIMAL or answer.is_stopped:
        return answer
    if answer.ray is None and answer.dual_ray is None:  # presolve has no rays, cannot always tell, and can be wrong
        second = attempt(following(job, answer), Method.DUAL, presolve=False)
        is_decided = answer.code not in (Code.LP_FAILED, Code.LP_INFEASIBLE_OR_UNBOUNDED)
        is_worse = second.code == Code.LP_FAILED or second.is_stopped and is_decided
        answer = after(second, answer) if is_worse else after(answer, second)
    return answer if answer.x is not None or answer.is_stopped else diagnosed(job, answer)


def by_method(job: ContinuousJob, method: Method, presolve: bool, basis: Basis | None) -> Answer:
    if method is Method.SIFTING:
        return sift(job, basis)
    if method is Method.NETWORK:
        return _from_network(job, by_network(job, must_be_whole=False), presolve, basis)
    if method is Method.RACE:
        return race(job, presolve, basis, job.settings.threads or core_count(), _is_deterministic(job.settings))
    return attempt(job, method, presolve, basis)


def _from_network(job: ContinuousJob, found: Answer | None, presolve: bool, basis: Basis | None) -> Answer:
    """The network's optimal basis is dual feasible for the whole LP."""
    if found is None:
        return attempt(job, Method.DUAL, presolve, basis)
    if found.code != Code.LP_FAILED:
        return found
    return after(found, attempt(following(job, found), Method.DUAL, False, found.basis))


def _first_attempt(job: ContinuousJob) -> Answer:
    settings, basis = job.settings, job.model.basis
    method = next((method for flag, method in FLAGS.items() if getattr(settings, flag)), Method.DUAL)
    if settings.has_objective_limit:
        return attempt_to_objective_limit(job, basis)
    if settings.netopt >= 2 and basis is None and (found := by_network(job, must_be_whole=False)):
        return _from_network(job, found, False, None)
    if method is Method.DUAL and basis is None and is_wide(job.model):
        return attempt_wide(job)
    presolve = bool(settings.presolve) and settings.prereduce == Settings.prereduce
    if basis is not None and settings.advance == 2 and presolve and method in (Method.DUAL, Method.PRIMAL):
        return attempt_presolved(job, method, basis)
    is_limited = settings.lpiterlim < MANY or settings.timelimit < HUGE
    wants_basis = settings.writebasis or settings.lpiterlim < MANY
    if is_limited and (method is Method.PRIMAL or method is Method.DUAL and wants_basis):
        presolve = False  # at a limit, HiGHS drops the point and basis of a presolved LP
    return by_method(job, method, presolve, basis)


def _is_deterministic(settings: Settings) -> bool:
    return settings.parallelmode > 0 or settings.parallelmode == 0 and settings.threads <= 1
