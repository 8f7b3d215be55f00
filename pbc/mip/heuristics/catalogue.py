"""Every heuristic, and what it needs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pbc.mip.budgets import CONFLICTS
from pbc.mip.heuristics.clause_search import ClauseSearch, nearest_zero
from pbc.mip.heuristics.diving import RULES, dive
from pbc.mip.heuristics.fix_and_propagate import fix_by_locks, fix_near_lp
from pbc.mip.heuristics.jump import jump_from_lp, jump_from_zero
from pbc.mip.heuristics.local_search.walks import walk_from_incumbent, walk_from_lp, walk_from_zero
from pbc.mip.heuristics.neighbourhoods.constraint_graph import constraint_graph
from pbc.mip.heuristics.neighbourhoods.crossover import crossover
from pbc.mip.heuristics.neighbourhoods.dins import dins
from pbc.mip.heuristics.neighbourhoods.guides import Guides, Neighbourhood
from pbc.mip.heuristics.neighbourhoods.local_branching import local_branching
from pbc.mip.heuristics.neighbourhoods.mutation import mutation
from pbc.mip.heuristics.neighbourhoods.proximity import proximity
from pbc.mip.heuristics.neighbourhoods.rens import rens
from pbc.mip.heuristics.neighbourhoods.rins import rins
from pbc.mip.heuristics.neighbourhoods.search import search_neighbourhood
from pbc.mip.heuristics.one_opt import one_opt
from pbc.mip.heuristics.partition_crossover import merge_elite
from pbc.mip.heuristics.pump import pump
from pbc.mip.heuristics.repair import repair
from pbc.mip.heuristics.rounding import round_within_slack
from pbc.mip.heuristics.shifting import shift
from pbc.mip.heuristics.trivial import try_the_bounds
from pbc.mip.heuristics.zero_objective import ignore_objective
from pbc.mip.search_state import SearchState
from pbc.mip.subproblem import Subproblem
from pbc.model.matrix import Floats

COMPLETION_GAP, COMPLETION_SHARE = 0.03, 0.3  # the least relative gap at which a dive is completed; of the dive's work
Search = Callable[[SearchState, int], None]  # the number is the meter's reading at which to give up


@dataclass(frozen=True, eq=False)
class Heuristic:
    name: str
    search: Search
    needs_lp: bool = True  # the engine's optimal point
    solutions_needed: int = 0
    solves_sub_mip: bool = False
    directive: str = ""  # a negative value of it turns the heuristic off
    needs_plain_rows: bool = False  # no constraint may stand outside the LP
    needs_continuous: bool = False  # columns
    weight: float = 1.0  # its share of the work beside the others of its family, until any succeeds

    def applies(self, state: SearchState) -> bool:
        if self.directive and getattr(state.settings, self.directive) < 0:
            return False
        if self.needs_plain_rows and (state.problem.extras or not state.subproblem.integer_count):
            return False
        if self.needs_continuous and state.subproblem.integer_count == state.problem.model.columns:
            return False
        solutions = len(state.task.elite) + (state.incumbent.best is not None)
        return solutions >= self.solutions_needed and not (self.solves_sub_mip and state.problem.is_sub_mip)


def _on_subproblem(search: Callable[[Subproblem, int], None]) -> Search:
    return lambda state, deadline: search(state.subproblem, deadline)


def _dive(rule: str) -> Heuristic:
    def search(state: SearchState, deadline: int) -> None:
        """At the root, the clause search tries to complete a dive that has failed."""
        work, known = deadline - state.meter.work, len(state.incumbent.found)
        point = dive(rule, state.subproblem, state.pseudocosts, deadline)
        is_needed = len(state.incumbent.found) == known and not state.task.effort.nodes
        if is_needed and state.has_gap(COMPLETION_GAP) and CLAUSES.applies(state):
            _clauses_from(point, state, state.meter.work + int(COMPLETION_SHARE * work))

    return Heuristic(f"{rule} dive", search, solutions_needed=int(rule == "guided"), needs_continuous=rule == "switch")


def _clauses(needs_lp: bool, state: SearchState, deadline: int) -> None:
    _clauses_from(state.subproblem.engine.primal() if needs_lp else nearest_zero(state.problem.model), state, deadline)


def _clauses_from(guide: Floats, state: SearchState, deadline: int) -> None:
    subproblem, overtime = state.subproblem, 2 * deadline - state.meter.work
    search = ClauseSearch(subproblem, state.pseudocosts, state.ledger.account(CONFLICTS), overtime)
    search.start_from(guide)
    if search.run(deadline, seeks_target=True):
        state.is_exhausted = True
        state.incumbent.want_no_more()
        subproblem.follow_incumbent()


def _neighbourhood(
    name: str, choose: Callable[[Guides], Neighbourhood], needs_lp: bool, solutions: int = 1, directive: str = ""
) -> Heuristic:
    return Heuristic(name, partial(search_neighbourhood, choose, name), needs_lp, solutions, True, directive)


ROUNDING = Heuristic("rounding", _on_subproblem(round_within_slack))
SHIFTING = Heuristic("shifting", _on_subproblem(shift))
LOCKS = Heuristic("locks", _on_subproblem(fix_by_locks), needs_lp=False)
TRIVIAL = Heuristic("trivial", try_the_bounds, needs_lp=False, solves_sub_mip=True)
PROPAGATION = Heuristic("propagation", _on_subproblem(fix_near_lp))
JUMP = Heuristic("jump", _on_subproblem(jump_from_zero), needs_lp=False)
LP_JUMP = Heuristic("jump from the LP", _on_subproblem(jump_from_lp))
WALK = Heuristic("local search", _on_subproblem(walk_from_zero), needs_lp=False)
LP_WALK = Heuristic("local search from the LP", _on_subproblem(walk_from_lp))
IMPROVING_WALK = Heuristic("local improvement", _on_subproblem(walk_from_incumbent), False, solutions_needed=1)
CLAUSES = Heuristic("clause search", partial(_clauses, False), needs_lp=False, needs_plain_rows=True)
LP_CLAUSES = Heuristic("clause search from the LP", partial(_clauses, True), needs_plain_rows=True)
PUMP = Heuristic("pump", _on_subproblem(pump), directive="fpheur")
REPAIR = Heuristic("repair", repair, solves_sub_mip=True, needs_plain_rows=True, weight=4.0)
ZERO_OBJECTIVE = Heuristic("zero objective", ignore_objective, needs_lp=False, solves_sub_mip=True)
DIVES = {rule: _dive(rule) for rule in RULES}
ONE_OPT = Heuristic("1-opt", _on_subproblem(one_opt), needs_lp=False, solutions_needed=1)
MERGE = Heuristic("partition crossover", merge_elite, needs_lp=False, solutions_needed=2, needs_plain_rows=True)
RENS = _neighbourhood("RENS", rens, needs_lp=True, solutions=0)
RINS = _neighbourhood("RINS", rins, needs_lp=True, directive="rinsheur")
NEIGHBOURHOODS = (  # in the order in which they are first tried
    RINS,
    RENS,
    _neighbourhood("constraint graph", constraint_graph, needs_lp=False),
    _neighbourhood("mutation", mutation, needs_lp=False),
    _neighbourhood("crossover", crossover, needs_lp=False, solutions=2),
    _neighbourhood("DINS", dins, needs_lp=True),
    _neighbourhood("local branching", local_branching, needs_lp=True),
    _neighbourhood("proximity", proximity, needs_lp=False),
)
