"""The root, as steps that the scheduler runs in stages: the LP, the cuts, then a restart or the tree."""

import math
from dataclasses import replace
from typing import Any

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip import root_help
from pbc.mip.components import without_small_components
from pbc.mip.constraints.enforcer import Enforcer
from pbc.mip.constraints.unbounded import cut_rays
from pbc.mip.cuts.loop import CutRounds, wants_cuts
from pbc.mip.first_basis import racer_if_due, set_first_basis
from pbc.mip.heuristics import root_phases as heuristics
from pbc.mip.heuristics.families import root_work
from pbc.mip.heuristics.pivoting import run_part
from pbc.mip.presolve.problem import presolved
from pbc.mip.restart import defers_cuts, for_restart, worth_restarting
from pbc.mip.search_state import SearchState
from pbc.mip.subproblem import Subproblem
from pbc.mip.symmetry.detect import find_symmetry
from pbc.mip.tree.node_loop import root_blocks
from pbc.task.messages import RootOutcome, Task
from pbc.task.problem import Problem
from pbc.task.steps import UNLIMITED, CutLoop, CutProgress, CutRacer, FinishRoot, PlanRoot, RootLp, Stages

MOST_FIXINGS = 1000  # by reduced cost, in a row; on wide integers they can creep on
EMPTY = (Verdict.INFEASIBLE, Verdict.CUTOFF)
# A long LP or cut loop runs in parts, so that heuristics get a turn and a checkpoint keeps its progress.
LP_PART = 400_000_000, 1000  # the work of one: fixed, and for each nonzero
CUT_PART = 150_000_000, 1000
HELPED_CUT_PART = 100_000_000, 500  # between two, the loop takes in what the other workers have found
ROUND_SHARE = 0.8  # of an average round: the least that a part is then expected to take
LP_PART_GROWTH, MOST_GROWTH = 1.3, 16  # each part starts with a new perturbation, which costs pivots
BRIEF_SHARE = 0.15  # of a pass through the root, for a loop whose further cuts are deferred
FEW_PIVOTS = 500  # a part with fewer has spent too much on its first factorisation, and the next is twice as long


def plan(problem: Problem, task: Task) -> RootOutcome:
    part = _part(problem, LP_PART)
    return RootOutcome(task.number, stages=((*heuristics.beside_the_lp(problem, task, True), RootLp(part)),))


def relax(state: SearchState, step: RootLp) -> RootOutcome:
    """Solves the first relaxation, or a part of it."""
    if not step.spent and (smaller := without_small_components(state)):
        return _presolve_again(state, smaller)
    if state.is_exhausted:
        return _end_root(state, Verdict.INFEASIBLE)
    subproblem, deadline = state.subproblem, state.meter.work + step.work_limit
    if step.basis:
        subproblem.engine.set_basis(step.basis)
    elif not state.problem.basis:
        set_first_basis(state)
    if step.work_limit < UNLIMITED and _solve_part(subproblem, deadline) == Verdict.ITERATION_LIMIT:
        return _go_on_with_the_lp(state, step)
    verdict = _solve_enforced(state)
    if verdict == Verdict.UNBOUNDED and not state.problem.extras:
        return _outcome(state, unbounded=True)
    if verdict != Verdict.OPTIMAL:
        return _end_root(state, verdict)
    bound = subproblem.lp.bound
    if state.problem.has_heuristic_callback:
        state.incumbent.consult_callback(subproblem.engine.primal())
    if defers_cuts(state):
        ahead: dict[str, Any] = {"stages": ((CutLoop(int(BRIEF_SHARE * root_work(state)), is_brief=True),),)}
    else:
        ahead = _cut_stage(state, None)
    problem = replace(_tightened(subproblem), cut_count=0)  # enforced rows stay, and other cuts may build on them
    return _outcome(state, problem=problem, bound=bound, lp_bound=bound, **ahead)


def cut(state: SearchState, step: CutLoop) -> RootOutcome:
    """Strengthens the relaxation with rounds of cuts, up to the end of the loop or of a part."""
    subproblem, bounds = state.subproblem, [state.problem.reduced_bound]

    def after_round() -> float:
        bounds.append(subproblem.lp.bound)
        heuristics.between_cut_rounds(state)
        subproblem.ending()  # to hear of an incumbent that another worker has found
        if subproblem.lp.bound > -math.inf:
            _use_root_point(subproblem)
        subproblem.sync()
        return subproblem.cutoff

    pooled, findings = root_help.take_help(state), {}
    progress, has_stalled, goes_on = step.progress, False, False
    verdict = _solve_root(subproblem)
    is_open = verdict == Verdict.OPTIMAL and subproblem.lp.bound < subproblem.close_enough
    if is_open and wants_cuts(state.problem) and not (progress and worth_restarting(subproblem)):
        rounds = CutRounds(state.problem, subproblem.lp, subproblem.domain, state.ledger, state.task.seed, progress)
        rounds.take_in(pooled)
        if rounds.run(subproblem.cutoff, state.meter.work + step.work_limit, after_round):
            progress, has_stalled = rounds.reached(), rounds.has_ended
            goes_on = (step.has_racers or not has_stalled) and not step.is_brief and not worth_restarting(subproblem)
            if not goes_on:
                rounds.finish()
            findings = rounds.findings()
        verdict = _solve_enforced(state)
    if verdict != Verdict.OPTIMAL:
        return _end_root(state, verdict, max(bounds))
    problem, bound = replace(_tightened(subproblem), **findings), subproblem.lp.bound
    if goes_on:
        return _outcome(state, problem=problem, bound=bound, **_cut_stage(state, progress, has_stalled))
    was_closing = progress is not None and bound - progress.first_bound > subproblem.cutoff - bound
    return _outcome(
        state,
        problem=problem,
        stages=((FinishRoot(),),) if step.is_brief else _last_stages(state),
        bound=bound,
        cut_bound=bound,
        has_had_cuts=has_stalled or not was_closing,
        has_deferred_cuts=step.is_brief and not has_stalled,
    )


def finish(state: SearchState) -> RootOutcome:
    """Presolves again if the root has fixed enough, and otherwise opens the tree."""
    subproblem = state.subproblem
    root_help.take_help(state)
    verdict = _solve_root(subproblem)
    if verdict != Verdict.OPTIMAL:
        return _end_root(state, verdict)
    symmetry, bound = find_symmetry(state.problem, state.meter, state.ledger), subproblem.lp.bound
    problem = replace(_tightened(subproblem), symmetry=symmetry)
    if not worth_restarting(subproblem):
        blocks, wanted_help = root_blocks(subproblem, bound), root_help.beside_the_first_nodes(state)
        return _outcome(state, problem=problem, blocks=blocks, stages=(), wanted_help=wanted_help, bound=bound)
    return _presolve_again(state, problem)


def restart_tree(state: SearchState) -> RootOutcome:
    """Presolves again with what a tree has fixed."""
    subproblem = state.subproblem
    is_left = subproblem.enter_tree(state.task.conflicts, state.pseudocosts, state.ledger)
    verdict = _solve_root(subproblem) if is_left else Verdict.INFEASIBLE
    return _presolve_again(state, _tightened(subproblem)) if verdict == Verdict.OPTIMAL else _end_root(state, verdict)


def _part(problem: Problem, size: tuple[int, int]) -> int:
    return UNLIMITED if problem.is_sub_mip or problem.extras else size[0] + size[1] * problem.model.matrix.nonzeros


def _go_on_with_the_lp(state: SearchState, step: RootLp) -> RootOutcome:
    engine, spent = state.subproblem.engine, step.spent + state.meter.work
    problem = replace(state.problem, basis=engine.basis(), edge_weights=engine.edge_weights())
    racer = None if step.has_racer else racer_if_due(state, spent)
    growth = 2 if engine.iterations < FEW_PIVOTS else LP_PART_GROWTH
    work = min(int(growth * step.work_limit), MOST_GROWTH * _part(problem, LP_PART))
    if racer:
        stages: Stages = (racer,), (RootLp(_part(problem, LP_PART), spent, has_racer=True),)
    else:
        beside = heuristics.beside_the_lp(problem, state.task, False, step.has_racer)
        stages = ((*beside, RootLp(work, spent, step.has_racer)),)
    return _outcome(state, problem=problem, stages=stages, bound=state.subproblem.bound_so_far())


def _cut_stage(state: SearchState, progress: CutProgress | None, has_stalled: bool = False) -> dict[str, Any]:
    """Fields of a RootOutcome, for the next part of the loop."""
    part = _part(state.problem, HELPED_CUT_PART if state.task.helpers else CUT_PART)
    if state.task.helpers and progress and part < UNLIMITED:  # their tasks are made to last as long as the part
        part = max(part, int(ROUND_SHARE * progress.work / max(progress.rounds, 1)))
    wanted_help = root_help.beside_the_cuts(state, part, progress, wants_cuts(state.problem) and not has_stalled)
    loop = CutLoop(part, progress, has_racers=any(isinstance(step, CutRacer) for step in wanted_help))
    return {"stages": ((*heuristics.beside_the_cuts(state, progress is None), loop),), "wanted_help": wanted_help}


def _last_stages(state: SearchState) -> Stages:
    """Before a restart the heuristics can wait, since they cost less on the smaller model."""
    if worth_restarting(state.subproblem):
        return ((FinishRoot(),),)
    return *heuristics.after_the_cuts(state), *root_help.before_the_tree(state), (FinishRoot(),)


def _outcome(state: SearchState, problem: Problem | None = None, **values: Any) -> RootOutcome:
    if problem and not values.get("is_restart"):
        problem = replace(problem, pseudocosts=state.all_pseudocosts())
    return RootOutcome(**state.sums(), problem=problem, **values)


def _presolve_again(state: SearchState, problem: Problem) -> RootOutcome:
    smaller, tallies = presolved(replace(for_restart(problem), pseudocosts=state.all_pseudocosts()), state.meter)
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
