"""The root, as steps that the scheduler runs in stages: the LP, the cuts, then a restart or the tree."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.constraints.enforcer import Enforcer
from pbc.mip.constraints.unbounded import cut_rays
from pbc.mip.cuts.loop import Findings, strengthen
from pbc.mip.first_basis import set_first_basis
from pbc.mip.heuristics import root_phases as heuristics
from pbc.mip.heuristics.pivoting import run_part
from pbc.mip.presolve.problem import presolved
from pbc.mip.search_state import SearchState
from pbc.mip.subproblem import Subproblem
from pbc.mip.symmetry.detect import find_symmetry
from pbc.mip.symmetry.restart import symmetric_model
from pbc.mip.tree.node_loop import root_blocks
from pbc.task.messages import RootOutcome, Task
from pbc.task.problem import Problem
from pbc.task.steps import UNLIMITED, CutLoop, FinishRoot, PlanRoot, RootLp

RESTART_SHARE = 0.15  # of the integer columns: with this many fixed, the root starts again
MOST_RESTARTS = 8
MOST_FIXINGS = 1000  # by reduced cost, in a row; on wide integers they can creep on
EMPTY = (Verdict.INFEASIBLE, Verdict.CUTOFF)
# A long LP is solved in parts, so that heuristics get a turn and a checkpoint keeps its progress.
LP_PART = 400_000_000, 1000  # the work of one: fixed, and for each nonzero
FEW_PIVOTS = 500  # a part with fewer has spent too much on its first factorisation, and the next is longer


def plan(problem: Problem, task: Task) -> RootOutcome:
    part = (
        UNLIMITED if problem.is_sub_mip or problem.extras else LP_PART[0] + LP_PART[1] * problem.model.matrix.nonzeros
    )
    return RootOutcome(task.number, stages=((*heuristics.beside_the_lp(problem, task, True), RootLp(part)),))


def relax(state: SearchState, work_limit: int) -> RootOutcome:
    """Solves the first relaxation, or a part of it."""
    subproblem, meter = state.subproblem, state.meter
    if not state.problem.basis:
        set_first_basis(state)
    verdict = _solve_part(subproblem, meter.work + work_limit) if work_limit < UNLIMITED else Verdict.OPTIMAL
    if verdict == Verdict.ITERATION_LIMIT:
        engine = subproblem.engine
        problem = replace(state.problem, basis=engine.basis(), edge_weights=engine.edge_weights())
        part = RootLp(work_limit if engine.iterations >= FEW_PIVOTS else 2 * work_limit)
        stages = ((*heuristics.beside_the_lp(problem, state.task, False), part),)
        return _outcome(state, problem=problem, stages=stages, bound=subproblem.lp.bound_so_far())
    verdict = _solve_enforced(state)
    if verdict == Verdict.UNBOUNDED and not state.problem.extras:
        return _outcome(state, unbounded=True)
    if verdict != Verdict.OPTIMAL:
        return _end_root(state, verdict)
    bound = subproblem.lp.bound
    if state.problem.has_heuristic_callback:
        state.incumbent.consult_callback(subproblem.engine.primal())
    stages = ((*heuristics.beside_the_cuts(state), CutLoop()),)
    problem = replace(_tightened(subproblem), cut_count=0)  # enforced rows stay, and other cuts may build on them
    return _outcome(state, problem=problem, stages=stages, bound=bound, lp_bound=bound)


def cut(state: SearchState, has_helpers: bool) -> RootOutcome:
    """Strengthens the relaxation with rounds of cuts."""
    subproblem, bounds, findings = state.subproblem, [state.problem.reduced_bound], Findings({})

    def after_round() -> float:
        bounds.append(subproblem.lp.bound)
        heuristics.between_cut_rounds(state, has_helpers)
        subproblem.ending()  # to hear of an incumbent that another worker has found
        if subproblem.lp.bound > -math.inf:
            _use_root_point(subproblem)
        subproblem.sync()
        return subproblem.cutoff

    verdict = _solve_root(subproblem)
    if verdict == Verdict.OPTIMAL and subproblem.lp.bound < subproblem.close_enough and _wants_cuts(state.problem):
        lp, domain = subproblem.lp, subproblem.domain
        findings = strengthen(state.problem, lp, domain, subproblem.cutoff, state.meter, state.task.seed, after_round)
        state.ledger.add_tallies(findings.tallies)
        verdict = _solve_enforced(state)
    if verdict != Verdict.OPTIMAL:
        return _end_root(state, verdict, max(bounds))
    stages, bound = (*heuristics.after_the_cuts(state), (FinishRoot(),)), subproblem.lp.bound
    problem = replace(_tightened(subproblem), cliques=findings.cliques, waiting_cuts=findings.waiting_cuts)
    return _outcome(state, problem=problem, stages=stages, bound=bound, cut_bound=bound)


def finish(state: SearchState) -> RootOutcome:
    """Presolves again if the root has fixed enough, and otherwise opens the tree."""
    subproblem = state.subproblem
    verdict = _solve_root(subproblem)
    if verdict != Verdict.OPTIMAL:
        return _end_root(state, verdict)
    symmetry, bound = find_symmetry(state.problem, state.meter, state.ledger), subproblem.lp.bound
    problem = replace(_tightened(subproblem), symmetry=symmetry)
    if not _worth_restarting(problem):
        return _outcome(state, problem=problem, blocks=root_blocks(subproblem, bound), stages=(), bound=bound)
    return _presolve_again(state, problem)


def restart_tree(state: SearchState) -> RootOutcome:
    """Presolves again with what a tree has fixed."""
    subproblem = state.subproblem
    is_left = subproblem.enter_tree(state.task.conflicts, state.pseudocosts, state.ledger)
    verdict = _solve_root(subproblem) if is_left else Verdict.INFEASIBLE
    return _presolve_again(state, _tightened(subproblem)) if verdict == Verdict.OPTIMAL else _end_root(state, verdict)


def _outcome(state: SearchState, problem: Problem | None = None, **values: Any) -> RootOutcome:
    if problem and not values.get("is_restart"):
        problem = replace(problem, pseudocosts=state.all_pseudocosts())
    return RootOutcome(**state.sums(), problem=problem, **values)


def _presolve_again(state: SearchState, problem: Problem) -> RootOutcome:
    smaller, tallies = presolved(replace(_for_restart(problem), pseudocosts=state.all_pseudocosts()), state.meter)
    state.ledger.add_tallies(tallies)
    state.ledger.tally("restarts", 1, 0, 1)
    if smaller is None:
        return _end_root(state, Verdict.INFEASIBLE)
    return _outcome(state, smaller, is_restart=True, stages=((PlanRoot(),),), bound=state.subproblem.lp.bound)


def _solve_part(subproblem: Subproblem, deadline: int) -> int:
    """ITERATION_LIMIT if the LP is not done by then. Any other verdict still needs its proof."""
    subproblem.domain.review()
    if not subproblem.propagate():
        return Verdict.INFEASIBLE
    subproblem.sync()
    return run_part(subproblem.engine, subproblem.cutoff - subproblem.lp.offset, deadline)


def _solve_enforced(state: SearchState) -> int:
    """As `_solve_root`, with the rows that the extras ask for."""
    subproblem = state.subproblem
    verdict = _solve_root(subproblem)
    if not subproblem.problem.extras or not (enforcer := Enforcer(subproblem, state.task.cuts, state.ledger)).has_rows:
        return verdict
    if verdict == Verdict.UNBOUNDED and (verdict := cut_rays(subproblem, enforcer)[0]) == Verdict.OPTIMAL:
        verdict = _solve_root(subproblem)
    while verdict == Verdict.OPTIMAL and subproblem.lp.bound < subproblem.close_enough and not subproblem.ending():
        if not enforcer.separate(False, True) and not (subproblem.is_candidate() and enforcer.separate(True, True)):
            break
        verdict = _solve_root(subproblem, offers=not enforcer.has_cones)
    return _solve_root(subproblem) if verdict == Verdict.OPTIMAL else verdict


def _solve_root(subproblem: Subproblem, offers: bool = True) -> int:
    """Solves the LP, takes its point if that is a solution, and fixes by reduced cost until the point stands."""
    subproblem.domain.review()
    for _ in range(MOST_FIXINGS):
        if (verdict := subproblem.solve()) != Verdict.OPTIMAL:
            return verdict
        size = subproblem.domain.size
        if not _use_root_point(subproblem, offers):
            return Verdict.CUTOFF
        if subproblem.domain.size == size:
            return verdict
        if subproblem.meter.interrupted():  # the engine asks only when it pivots
            return Verdict.INTERRUPTED
    return subproblem.solve()


def _use_root_point(subproblem: Subproblem, offers: bool = True) -> bool:
    """False if the optimal LP shows that nothing is left below the cutoff."""
    if offers and not subproblem.find_fractional():
        subproblem.offer_lp_point()
    return bool(subproblem.lp.bound < subproblem.cutoff and subproblem.fix_by_reduced_costs())


def _end_root(state: SearchState, verdict: int, bound: float = -math.inf) -> RootOutcome:
    """An LP that was not decided leaves the root to the tree, which branches without it."""
    subproblem = state.subproblem
    if verdict in EMPTY:
        reached = subproblem.incumbent.cutoffs.floor
        lp_bound = min(subproblem.lp.bound, reached) if subproblem.lp.bound > -math.inf else reached
        return _outcome(state, stages=(), bound=math.inf, lp_bound=lp_bound, cut_bound=reached)
    problem = replace(_tightened(subproblem), reduced_costs=None, reduced_bound=-math.inf)
    return _outcome(state, problem=problem, stages=(), blocks=root_blocks(subproblem, bound), bound=bound)


def _tightened(subproblem: Subproblem) -> Problem:
    """The problem with the subproblem's bounds, cuts and optimal basis."""
    problem, lp = subproblem.problem, subproblem.engine.as_model()
    model = replace(lp, integer=problem.model.integer, offset=problem.model.offset)
    return replace(
        problem,
        model=model,
        cut_count=problem.cut_count + model.rows - problem.model.rows,
        basis=subproblem.engine.basis(),
        edge_weights=subproblem.engine.edge_weights(),
        reduced_costs=subproblem.lp.reduced_costs(),
        reduced_bound=subproblem.lp.bound,
        debug_solution=problem.debug_solution if subproblem.holds_debug_solution() else None,
    )


def _wants_cuts(problem: Problem) -> bool:
    return len(problem.postsolves) == 1 or problem.settings.repeatpresolve != 2


def _worth_restarting(problem: Problem) -> bool:
    settings, model = problem.settings, problem.model
    if not settings.restarts or len(problem.postsolves) > MOST_RESTARTS:
        return False
    fixed = np.count_nonzero(model.integer & (model.lower == model.upper) & ~problem.protected())
    return bool(fixed > RESTART_SHARE * np.count_nonzero(model.integer))


def _for_restart(problem: Problem) -> Problem:
    """Cuts that are kept become rows like any other, because presolve may remove the rows that they came from."""
    if model := symmetric_model(problem):
        return replace(problem, model=model, cut_count=0)
    dropped = problem.cut_count if problem.settings.repeatpresolve == 1 else 0
    return replace(problem, model=problem.model.with_rows(np.arange(problem.model.rows - dropped)), cut_count=0)
