"""The heuristics that run at the root, each phase a task of its own.

Their work follows that of the root's LP and cuts, so that an easy model pays little.
"""

from collections.abc import Callable

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.heuristics import catalogue
from pbc.mip.heuristics.catalogue import Heuristic
from pbc.mip.heuristics.families import (
    BEFORE_THE_LP,
    DIVES,
    FIRST_SOLUTION,
    NEIGHBOURHOODS,
    ROUNDINGS,
    HeuristicFamily,
    emphasis,
    record_of,
    root_work,
)
from pbc.mip.heuristics.portfolio import Portfolio
from pbc.mip.heuristics.start import use_start
from pbc.mip.search_state import SearchState
from pbc.task.messages import Task
from pbc.task.problem import Problem
from pbc.task.steps import UNLIMITED, Phase, RootHeuristics, Stages

FREE = 0.75  # the part of the root's heuristic work that does not delay the tree's heuristics
ADVANCE = 3  # after a restart, a family may run this many times sooner than in the tree
INSISTENCE = 4  # the factor on the work under rootheuristic=1
FIRST_TRY = 100  # the most work for each nonzero, before the LP
TRIVIAL_TRY = 2000  # likewise. It mostly fails in presolve, and otherwise has a whole LP to solve.
REPAIR_TRY = 6000  # likewise, after the first dive
WALK_TRY, WIDE_GAP = 500, 0.1  # likewise, from the LP, if the first dive leaves this relative gap
# While the gap is open, neighbourhoods go on between the cuts: until so many fail, or for this part of the search.
FAILURES, OPEN_GAP, FOLLOWING_SHARE = 5, 0.03, 1.5
SMALL_MODEL = 2000  # nonzeros: its dives cost less than a sub-MIP
LONG_ROOT = 150_000_000  # improvers then take the place of the last phases, if there is an incumbent
LONGEST_TURN = 400_000_000  # between two parts of the LP
DEAR_ROOT = 50_000_000  # after such an LP, the cuts take long enough to look for good solutions first
CROWD = 3  # with so many other workers, improvers take over after the first dive, so the cuts need not wait
DIVE_SHARE = 0.2  # these two are shares of the work of the root's LP and cuts
SUB_SHARE = 0.15


def beside_the_lp(problem: Problem, task: Task, is_first: bool, racers: int = 0) -> tuple[RootHeuristics, ...]:
    """The steps to run beside the first relaxation, or beside a further part of a long one.

    Improvers take the place of the further ones, unless the LP's `racers` leave no worker for them.
    """
    has_start = is_first and problem.start is not None and not task.effort.restarts
    is_wanted = task.incumbent is None if is_first else task.helpers <= racers and not problem.is_sub_mip
    return _steps(*[Phase.START] * has_start, *[Phase.WITHOUT_LP] * (is_wanted and problem.settings.rootheuristic >= 0))


def beside_the_cuts(state: SearchState, is_first: bool) -> tuple[RootHeuristics, ...]:
    """The same for the cut loop. Beside its further parts, improvers take their place."""
    is_wanted = state.settings.rootheuristic >= 0
    if state.task.helpers and state.task.effort.restarts and state.ledger.search_work > LONG_ROOT:
        return ()
    if not is_first:
        return _steps(*[Phase.BETWEEN_CUTS] * (is_wanted and not state.task.helpers))
    pumps = state.settings.fpheur > 0 and not state.task.effort.restarts
    return _steps(*[Phase.PUMP] * pumps, *[Phase.ROUNDING] * is_wanted)


def after_the_cuts(state: SearchState) -> Stages:
    """The stages to run before the restart or the tree."""
    first = () if state.subproblem.has_incumbent else (Phase.FIRST_SOLUTION,)
    if state.settings.rootheuristic < 0 or state.problem.is_sub_mip and not first:
        return ()
    if state.problem.is_sub_mip:
        return (_steps(Phase.DIVES, *first),)
    if state.task.helpers and state.ledger.search_work > LONG_ROOT and not first:
        return ()
    return _steps(Phase.DIVES, Phase.RENS), _steps(*first, Phase.IMPROVEMENT)


def between_cut_rounds(state: SearchState) -> None:
    """At the engine's optimal point, which it leaves as it is."""
    if state.settings.rootheuristic >= 0:
        before, known = state.meter.work, len(state.incumbent.found)
        catalogue.ROUNDING.search(state, 0)
        record_of(state, catalogue.ROUNDING).charge(state.meter.work - before, len(state.incumbent.found) - known, 0)


def run_phase(state: SearchState, phase: Phase) -> None:
    PHASES[phase](state)


def _steps(*phases: Phase) -> tuple[RootHeuristics, ...]:
    return tuple(map(RootHeuristics, phases))


def _try(
    state: SearchState, family: HeuristicFamily, heuristic: Heuristic | None, work: float, free: float = FREE
) -> bool:
    """With this work on top of the family's least. False if it did not run, as when the gap is closed."""
    subproblem, restarts = state.subproblem, state.task.effort.restarts
    if heuristic is None or not heuristic.applies(state) or subproblem.ending():
        return False
    waiting = family.due(state) - state.meter.work
    if restarts and subproblem.has_incumbent and waiting > (ADVANCE - 1) * state.ledger.search_work:
        return False
    if heuristic.needs_lp and (subproblem.solve() != Verdict.OPTIMAL or subproblem.lp.bound >= subproblem.close_enough):
        return False
    if state.settings.rootheuristic > 0 or heuristic is catalogue.PUMP and state.settings.fpheur > 0:
        work = INSISTENCE * (family.least(state) + work)
    family.run(state, heuristic, work, 0 if restarts else free)
    return True


def _without_lp(state: SearchState) -> None:
    """A large model's LP may take long, so the first try grows faster than its size. Later ones follow the LP."""
    subproblem, nonzeros = state.subproblem, state.problem.model.matrix.nonzeros
    if not record_of(state, catalogue.LOCKS).calls:
        work = nonzeros * min(nonzeros / 500, FIRST_TRY)
        _try(state, ROUNDINGS, catalogue.LOCKS, 0)
        for heuristic in (catalogue.JUMP, catalogue.CLAUSES, catalogue.WALK)[: 2 if state.problem.is_sub_mip else 3]:
            if not subproblem.has_incumbent:
                _try(state, BEFORE_THE_LP, heuristic, work, free=1)
        if not subproblem.has_incumbent and nonzeros > SMALL_MODEL and not state.problem.model.integer.all():
            _try(state, BEFORE_THE_LP, catalogue.TRIVIAL, min(TRIVIAL_TRY * nonzeros, LONGEST_TURN / 2), free=1)
        if not state.problem.is_sub_mip:
            _try(state, BEFORE_THE_LP, catalogue.IMPROVING_WALK, 0, free=1)
        return
    account, due = BEFORE_THE_LP.account(state), min(state.task.effort.root_work, LONGEST_TURN)
    while account.balance() > 0 and state.meter.work < due:
        if not subproblem.has_incumbent:
            member = BEFORE_THE_LP.next_member(state)
        else:
            member = NEIGHBOURHOODS.next_member(state, has_lp=False)
        if not _try(state, BEFORE_THE_LP, member, BEFORE_THE_LP.extra_work(state), free=0):
            return


def _rounding(state: SearchState) -> None:
    for heuristic in ROUNDINGS.members:
        _try(state, ROUNDINGS, heuristic, 0.2 * root_work(state))
    _try(state, DIVES, DIVES.next_member(state), DIVE_SHARE * root_work(state))
    nonzeros = state.problem.model.matrix.nonzeros
    if state.task.helpers >= CROWD and state.ledger.search_work > DEAR_ROOT:
        return
    if state.has_gap(WIDE_GAP) and not state.task.effort.restarts and not state.problem.is_sub_mip:
        _try(state, ROUNDINGS, catalogue.LP_WALK, min(WALK_TRY * nonzeros, LONGEST_TURN / 4), free=1)
    if not state.subproblem.has_incumbent and nonzeros > SMALL_MODEL:
        _try(state, FIRST_SOLUTION, catalogue.REPAIR, min(REPAIR_TRY * nonzeros, LONGEST_TURN / 2))
    is_alone = not state.task.helpers and not state.problem.is_sub_mip
    if root_work(state) > DEAR_ROOT and not state.task.effort.restarts and is_alone:
        _try(
            state,
            NEIGHBOURHOODS,
            catalogue.RINS if state.incumbent.best else catalogue.RENS,
            SUB_SHARE * root_work(state),
        )
        _follow_successes(state)


def _between_cuts(state: SearchState) -> None:
    """Those that would be due in the tree."""
    _follow_successes(state)
    portfolio, subproblem = Portfolio(state, UNLIMITED), state.subproblem
    if portfolio.next_work() <= state.meter.work and subproblem.solve() == Verdict.OPTIMAL:
        portfolio.run_those_due()


def _follow_successes(state: SearchState) -> None:
    """Short neighbourhood searches, until some have failed in a row. A poor incumbent should not wait for the cuts."""
    if state.task.helpers or not state.subproblem.has_incumbent:  # improvers do this without holding the root up
        return
    account, boost = NEIGHBOURHOODS.account(state), emphasis(state)
    ends = state.meter.work + boost * min(FOLLOWING_SHARE * state.ledger.search_work, 2 * LONGEST_TURN)
    while account.level < boost * FAILURES and state.meter.work < ends and state.has_gap(OPEN_GAP / boost):
        if not _try(state, NEIGHBOURHOODS, NEIGHBOURHOODS.next_member(state), SUB_SHARE * root_work(state)):
            return


def _dives(state: SearchState) -> None:
    """As many as the work of one pays for."""
    work = DIVE_SHARE * root_work(state)
    _try(state, ROUNDINGS, catalogue.PROPAGATION, 0.1 * root_work(state))
    for _ in DIVES.members:
        if state.meter.work < DIVES.least(state) + work or state.settings.rootheuristic > 0:
            _try(state, DIVES, DIVES.next_member(state), work)


def _rens(state: SearchState) -> None:
    _try(state, NEIGHBOURHOODS, catalogue.RENS, SUB_SHARE * root_work(state))


def _first_solution(state: SearchState) -> None:
    for heuristic in FIRST_SOLUTION.members:
        if not state.subproblem.has_incumbent:
            _try(state, FIRST_SOLUTION, heuristic, 0.15 * heuristic.weight * root_work(state))


def _improve(state: SearchState) -> None:
    """RINS, and then whichever promises most, for as long as their budget lasts."""
    account, work = NEIGHBOURHOODS.account(state), SUB_SHARE * root_work(state)
    heuristic: Heuristic | None = catalogue.RINS
    while _try(state, NEIGHBOURHOODS, heuristic, work, FREE * (heuristic is catalogue.RINS)) and account.balance() > 0:
        heuristic = NEIGHBOURHOODS.next_member(state)


def _pump(state: SearchState) -> None:
    _try(state, FIRST_SOLUTION, catalogue.PUMP, root_work(state))


PHASES: dict[Phase, Callable[[SearchState], None]] = {
    Phase.START: use_start,
    Phase.WITHOUT_LP: _without_lp,
    Phase.PUMP: _pump,
    Phase.ROUNDING: _rounding,
    Phase.BETWEEN_CUTS: _between_cuts,
    Phase.DIVES: _dives,
    Phase.RENS: _rens,
    Phase.FIRST_SOLUTION: _first_solution,
    Phase.IMPROVEMENT: _improve,
}
