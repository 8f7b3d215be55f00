"""Where the root LP starts: at an incoming basis, or at one that HiGHS finds by the method asked for.

Either is only a start. The engine goes on from it, and its verdict is proved like any other.
"""

from dataclasses import replace

import numpy as np

from pbc.directives.table import MANY
from pbc.lp.continuous.contained import contained, is_large_for_highs
from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.lp.highs_work import barrier_step_work, pivot_work
from pbc.lp.statuses import engine_basis
from pbc.mip.heuristics.pivoting import count_iterations
from pbc.mip.search_state import SearchState
from pbc.model.basis import Basis, Status, basis_at
from pbc.model.model import Model
from pbc.task.messages import HelperOutcome
from pbc.task.steps import LpRacer

ROOT_METHODS = {
    1: Method.PRIMAL,
    3: Method.NETWORK,
    4: Method.BARRIER,
    5: Method.SIFTING,
    6: Method.RACE,
}  # by startalgorithm
USUAL_STEPS, MOST_STEPS = 40, 120  # of the barrier, with its crossover
# The barrier starts once the dual simplex has taken this share of its usual work, by the number of other workers.
PATIENCE = 0.35, 0.05, 0.0
# A deterministic search waits for the barrier after this share of its usual work. One worker would have waited from the
# start, so waiting too soon costs less than leaving a basis unused.
AWAITED = 0.6


def set_first_basis(state: SearchState) -> None:
    problem, settings = state.problem, state.settings
    if not problem.model.matrix.nonzeros:
        return
    basis = None
    is_first = len(problem.postsolves) <= 1 and not problem.formulation
    if problem.original.basis is not None and settings.mipstartstatus and is_first:
        basis = _incoming(state, problem.original.basis)
    if settings.startalgorithm in ROOT_METHODS or settings.prerelax == 1:
        basis = _from_highs(state, ROOT_METHODS.get(settings.startalgorithm, Method.DUAL), basis)
    if basis is not None:
        state.subproblem.engine.set_basis(engine_basis(basis, problem.model))


def racer_if_due(state: SearchState, spent: int) -> LpRacer | None:
    """For a root LP that the dual simplex has not solved with this work."""
    model, helpers = state.problem.model, state.task.helpers
    usual = USUAL_STEPS * barrier_step_work(model.rows, model.matrix.nonzeros)
    is_due = not state.settings.startalgorithm and spent >= usual * PATIENCE[min(helpers, len(PATIENCE) - 1)]
    return LpRacer(int(AWAITED * usual), in_background=helpers > 0) if is_due else None


def race_lp(state: SearchState) -> HelperOutcome:
    model = state.problem.model
    # A run that `worklimit` cuts short must count as past it, or its outcome would be taken and change the path.
    steps = min(MOST_STEPS, 1 + 2 * state.task.most_work // barrier_step_work(model.rows, model.matrix.nonzeros))
    basis = _from_highs(state, Method.BARRIER, None, steps)
    return HelperOutcome(**state.sums(), basis=b"" if basis is None else engine_basis(basis, model))


def _incoming(state: SearchState, basis: Basis) -> Basis | None:
    """Presolve does not say which rows it kept, so those that are tight at the basis's vertex are made nonbasic."""
    from pbc.lp.continuous.attempt import vertex  # it imports highspy

    original, model = state.problem.original, state.problem.model
    if (original.rows, original.columns) == (model.rows, model.columns):
        return basis
    x = vertex(original, basis)
    if x is None:
        return None
    was_basic = basis[: original.columns] == Status.BASIC
    for postsolve in state.problem.postsolves:
        x, was_basic = postsolve.project(x), was_basic[postsolve.kept_columns]
    was_basic = np.r_[was_basic, np.zeros(model.rows, bool)]
    return basis_at(np.r_[x, model.matrix.times(x)], *model.all_bounds(), model.rows, was_basic)


def _from_highs(state: SearchState, method: Method, basis: Basis | None, steps: int = MANY) -> Basis | None:
    model = state.problem.model
    answer = _solved(state, model, method, basis, steps)
    work = answer.work * pivot_work(model.rows, model.matrix.nonzeros)
    state.meter.work += work
    count_iterations(state.subproblem.engine, answer.iterations)
    state.ledger.tally(f"lp/root by {method.value}", 1, work, answer.basis is not None)
    return basis if answer.basis is None else answer.basis


def _solved(state: SearchState, model: Model, method: Method, basis: Basis | None, steps: int) -> Answer:
    from pbc.lp.continuous.attempt import attempt_with_dual_crossover  # these import highspy
    from pbc.lp.continuous.linear import by_method

    # A task must repeat itself. A deterministic race does, on any number of threads.
    settings = replace(state.settings, parallelmode=1, crossover=1, lpiterlim=MANY, bariterlim=steps)
    job, presolve = ContinuousJob(model, settings, state.signals.stopped), settings.prerelax == 1
    if method is Method.BARRIER and settings.mipcrossover == 2:
        return contained(is_large_for_highs(model), attempt_with_dual_crossover, job, presolve)
    return contained(is_large_for_highs(model), by_method, job, method, presolve, basis)
