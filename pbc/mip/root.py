"""The root, as steps that the scheduler runs in stages: the LP, the cuts, then a restart or the tree."""

import math
from dataclasses import replace

import numpy as np

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.constraints.enforcer import Enforcer
from pbc.mip.constraints.unbounded import cut_rays
from pbc.mip.cuts.loop import strengthen
from pbc.mip.first_basis import set_first_basis
from pbc.mip.heuristics import root_steps as heuristics
from pbc.mip.presolve.problem import presolved
from pbc.mip.symmetry.detect import find_symmetry
from pbc.mip.symmetry.restart import symmetric_model
from pbc.mip.tree.node_loop import root_blocks
from pbc.mip.workspace import Workspace
from pbc.task.messages import FIRST_STEP, Outcome
from pbc.task.problem import Problem

RESTART_SHARE = 0.15  # of the integer columns: with this many fixed, the root starts again
MOST_RESTARTS = 8
MOST_FIXINGS = 1000  # by reduced cost, in a row; on wide integers they can creep on
EMPTY = (Verdict.INFEASIBLE, Verdict.CUTOFF)


def plan(space: Workspace) -> Outcome:
    return space.outcome(stages=((*heuristics.beside_the_lp(space), "relaxation"),))


def relax(space: Workspace) -> Outcome:
    """Solves the first relaxation."""
    set_first_basis(space)
    verdict = _solve_enforced(space)
    if verdict == Verdict.UNBOUNDED and not space.problem.extras:
        return space.outcome(unbounded=True)
    if verdict != Verdict.OPTIMAL:
        return _end_root(space, verdict)
    bound = space.lp.bound
    stages = ((*heuristics.beside_the_cuts(space), "cuts"),)
    problem = replace(_tightened(space), cut_count=0)  # enforced rows stay, and other cuts may build on them
    return space.outcome(problem=problem, stages=stages, bound=bound, lp_bound=bound)


def cut(space: Workspace) -> Outcome:
    """Strengthens the relaxation with rounds of cuts."""
    bounds, cliques = [space.problem.reduced_bound], None

    def after_round() -> float:
        bounds.append(space.lp.bound)
        heuristics.between_cut_rounds(space)
        space.ending()  # to hear of an incumbent that another worker has found
        _use_root_point(space)
        space.sync()
        return space.cutoff

    verdict = _solve_root(space)
    if verdict == Verdict.OPTIMAL and space.lp.bound < space.close_enough and _wants_cuts(space.problem):
        findings = strengthen(
            space.problem, space.lp, space.domain, space.cutoff, space.meter, space.task.seed, after_round
        )
        space.tallies.update(findings.tallies)
        cliques = findings.cliques
        verdict = _solve_enforced(space)
    if verdict != Verdict.OPTIMAL:
        return _end_root(space, verdict, max(bounds))
    stages = (*heuristics.after_the_cuts(space), ("restart",))
    problem = replace(_tightened(space), cliques=cliques)
    return space.outcome(problem=problem, stages=stages, bound=space.lp.bound, cut_bound=space.lp.bound)


def restart(space: Workspace) -> Outcome:
    """Presolves again if the root has fixed enough, and otherwise opens the tree."""
    verdict = _solve_root(space)
    if verdict != Verdict.OPTIMAL:
        return _end_root(space, verdict)
    problem, bound = replace(_tightened(space), symmetry=find_symmetry(space)), space.lp.bound
    if not _worth_restarting(problem):
        return space.outcome(problem=problem, blocks=root_blocks(space, bound), stages=(), bound=bound)
    return _presolve_again(space, problem)


def restart_tree(space: Workspace) -> Outcome:
    """Presolves again with what a tree has fixed."""
    verdict = _solve_root(space) if space.enter_tree() else Verdict.INFEASIBLE
    return _presolve_again(space, _tightened(space)) if verdict == Verdict.OPTIMAL else _end_root(space, verdict)


def _presolve_again(space: Workspace, problem: Problem) -> Outcome:
    smaller, tallies = presolved(_for_restart(problem), space.meter)
    space.tallies.update(tallies)
    space.tally("restarts", 1, 0, 1)
    if smaller is None:
        return _end_root(space, Verdict.INFEASIBLE)
    history = space.task.history.of_columns(smaller.postsolves[-1].kept_columns)
    return space.outcome(problem=smaller, stages=((FIRST_STEP,),), bound=space.lp.bound, history=history)


def _solve_enforced(space: Workspace) -> int:
    """As `_solve_root`, with the rows that the extras ask for."""
    verdict = _solve_root(space)
    if not space.problem.extras or not (enforcer := Enforcer(space)).has_rows:
        return verdict
    if verdict == Verdict.UNBOUNDED and (verdict := cut_rays(space, enforcer)[0]) == Verdict.OPTIMAL:
        verdict = _solve_root(space)
    while verdict == Verdict.OPTIMAL and space.lp.bound < space.close_enough and not space.ending():
        if not enforcer.separate(False, True) and not (space.is_candidate() and enforcer.separate(True, True)):
            break
        verdict = _solve_root(space, offers=not enforcer.has_cones)
    return _solve_root(space) if verdict == Verdict.OPTIMAL else verdict


def _solve_root(space: Workspace, offers: bool = True) -> int:
    """Solves the LP, takes its point if that is a solution, and fixes by reduced cost until the point stands."""
    space.domain.review()
    for _ in range(MOST_FIXINGS):
        if (verdict := space.solve()) != Verdict.OPTIMAL:
            return verdict
        size = space.domain.size
        if not _use_root_point(space, offers):
            return Verdict.CUTOFF
        if space.domain.size == size:
            return verdict
        if space.meter.interrupted():  # the engine asks only when it pivots
            return Verdict.INTERRUPTED
    return space.solve()


def _use_root_point(space: Workspace, offers: bool = True) -> bool:
    """False if the optimal LP shows that nothing is left below the cutoff."""
    if offers and not space.find_fractional():
        space.offer_lp_point()
    return bool(space.lp.bound < space.cutoff and space.fix_by_reduced_costs())


def _end_root(space: Workspace, verdict: int, bound: float = -math.inf) -> Outcome:
    """An LP that was not decided leaves the root to the tree, which branches without it."""
    if verdict in EMPTY:
        reached = space.incumbent.cutoffs.floor
        lp_bound = min(space.lp.bound, reached) if space.lp.bound > -math.inf else reached
        return space.outcome(stages=(), bound=math.inf, lp_bound=lp_bound, cut_bound=reached)
    problem = replace(_tightened(space), reduced_costs=None, reduced_bound=-math.inf)
    return space.outcome(problem=problem, stages=(), blocks=root_blocks(space, bound), bound=bound)


def _tightened(space: Workspace) -> Problem:
    """The problem with the workspace's bounds, cuts and optimal basis."""
    problem, lp = space.problem, space.engine.as_model()
    model = replace(lp, integer=problem.model.integer, offset=problem.model.offset)
    return replace(
        problem,
        model=model,
        cut_count=problem.cut_count + model.rows - problem.model.rows,
        basis=space.engine.basis(),
        reduced_costs=space.lp.reduced_costs(),
        reduced_bound=space.lp.bound,
        debug_solution=problem.debug_solution if space.holds_debug_solution() else None,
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
