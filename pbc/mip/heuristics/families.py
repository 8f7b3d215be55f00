"""Heuristics of like cost share a budget, and a bandit picks among them by what each has gained for its work."""

import math
from dataclasses import dataclass

from pbc.mip import budgets
from pbc.mip.budgets import Budget
from pbc.mip.heuristics import catalogue
from pbc.mip.heuristics.catalogue import Heuristic
from pbc.mip.search_state import SearchState
from pbc.mip.state.account import Account
from pbc.task.accounts import EMPHASIS_BOOST, REWARD, worth_of
from pbc.task.cutoffs import relative_gap

HEURISTIC_SLOT = 1  # as in subproblem.pxd, whose constants only compiled modules see
CALL_WORK = 30_000  # the interpreter's part in a call, which no meter counts
WORTH_UNIT = 1000  # a heuristic's own account holds its worth in these parts
URGENCY = 0.75  # the part of a call that is free while there is no incumbent
# A tree of dear nodes reaches few leaves by itself, and leaves more to the heuristics. Each time that a node costs this
# work, their shares are added once more. The same goes for the whole search's work, so that easy models pay little.
DEAR_NODE, LONG_SEARCH, MOST_BOOST = 300_000, 3_000_000_000, 2
BOOST_PER_GAP = 4  # once the search is long, a wide relative gap counts like dear nodes
CHEAP_TREE = 0.4  # the factor in a short search of cheap nodes, which finds its own solutions
BOOST_WITHOUT_INCUMBENT = 1.5  # on top of URGENCY


@dataclass(frozen=True, eq=False)
class HeuristicFamily:
    budget: Budget
    members: tuple[Heuristic, ...]
    least_work: tuple[int, int]  # for one call: fixed, and for each nonzero
    growth: float  # on top of that, a call may take this part of the search's work so far,
    root_share: float = 0.0  # and this part of one pass through the root
    patience: int = 0  # calls are shorter than that until so many in a row have failed

    def account(self, state: SearchState) -> Account:
        return state.ledger.account(self.budget, _boost(state))

    def least(self, state: SearchState) -> float:
        return self.least_work[0] + self.least_work[1] * state.problem.model.matrix.nonzeros

    def extra_work(self, state: SearchState) -> float:
        return self.growth * state.ledger.search_work + self.root_share * root_work(state)

    def due(self, state: SearchState) -> float:
        """The meter's reading from which it can pay for what it has spent."""
        return self.account(state).due_at(self.least(state) / 20)

    def next_member(self, state: SearchState, has_lp: bool = True) -> Heuristic | None:
        usable = [member for member in self.members if member.applies(state) and (has_lp or not member.needs_lp)]
        return min(usable, key=lambda member: price(state, member), default=None)

    def run(
        self, state: SearchState, member: Heuristic, extra_work: float, free: float = 0.0, deadline: float = math.inf
    ) -> None:
        """The part `free` of what it spends is not held against the family."""
        account, before = self.account(state), state.meter.work
        if not state.subproblem.has_incumbent:
            free, extra_work = max(free, URGENCY), 2 * extra_work
        elif self.patience:
            extra_work *= min(1 + max(account.level, 0), self.patience) / self.patience
        allowed = min(self.least(state) + extra_work, deadline - before)
        worth = attempt(state, member, allowed)
        charged = (1 - free) * (state.meter.work - before)
        account.charge(int(charged), worth > 0, REWARD * worth * allowed)
        account.level = 0 if worth else account.level + 1


def attempt(state: SearchState, heuristic: Heuristic, work: float) -> float:
    """The worth of what it finds. The bounds and the basis stay; the engine's point needs a new solve."""
    subproblem, meter, incumbent = state.subproblem, state.meter, state.incumbent
    subproblem.sync()
    size, before, known, objective = subproblem.domain.size, meter.work, len(incumbent.found), incumbent.objective
    subproblem.engine.save(HEURISTIC_SLOT)
    heuristic.search(state, before + int(work))
    subproblem.restore(HEURISTIC_SLOT, size)
    subproblem.domain.set_cutoff(subproblem.cutoff)
    meter.work += CALL_WORK
    has_found = len(incumbent.found) > known
    worth = worth_of(objective, incumbent.objective, state.problem.reduced_bound) if has_found else 0.0
    record_of(state, heuristic).charge(meter.work - before, worth > 0, WORTH_UNIT * worth)
    if worth and heuristic is not catalogue.ONE_OPT and not heuristic.solves_sub_mip and not subproblem.ending():
        attempt(state, catalogue.ONE_OPT, work)
    return worth


def record_of(state: SearchState, heuristic: Heuristic) -> Account:
    return state.ledger.account(Budget(f"heuristics/{heuristic.name}"))


def price(state: SearchState, heuristic: Heuristic) -> float:
    """Its work for each unit of worth. One that has never run is free."""
    record = record_of(state, heuristic)
    return record.work / (heuristic.weight + 3 * record.earned / WORTH_UNIT)


def root_work(state: SearchState) -> float:
    """Of one pass through the root's LP and cuts."""
    effort = state.task.effort
    return effort.root_work / (1 + effort.restarts)


def emphasis(state: SearchState) -> float:
    return EMPHASIS_BOOST.get(state.settings.mipemphasis, 1.0)


def _boost(state: SearchState) -> float:
    if not state.subproblem.has_incumbent:
        return BOOST_WITHOUT_INCUMBENT * emphasis(state)
    effort = state.task.effort
    dearness = effort.tree_work / (effort.nodes + 1) / DEAR_NODE if effort.nodes else MOST_BOOST
    length = state.ledger.search_work / LONG_SEARCH
    width = BOOST_PER_GAP * relative_gap(state.incumbent.objective, state.problem.reduced_bound)
    boost = 1 + min(max(min(dearness, length), min(width, length - 1)), MOST_BOOST)
    if effort.nodes and dearness < 1 and length < 1:
        boost *= CHEAP_TREE
    return boost * emphasis(state)


ROUNDINGS = HeuristicFamily(
    budgets.ROUNDINGS, (catalogue.ROUNDING, catalogue.SHIFTING, catalogue.PROPAGATION), (500_000, 200), 0.002
)
DIVES = HeuristicFamily(budgets.DIVES, tuple(catalogue.DIVES.values()), (1_000_000, 1000), 0.03)
NEIGHBOURHOODS = HeuristicFamily(
    budgets.NEIGHBOURHOODS,
    (*catalogue.NEIGHBOURHOODS, catalogue.IMPROVING_WALK, catalogue.LP_WALK),
    (8_000_000, 600),
    0.015,
    0.1,
    patience=6,
)
FIRST_SOLUTION = HeuristicFamily(
    budgets.FIRST_SOLUTION,
    (
        catalogue.REPAIR,
        catalogue.LP_CLAUSES,
        catalogue.LP_JUMP,
        catalogue.LP_WALK,
        catalogue.ZERO_OBJECTIVE,
        catalogue.PUMP,
    ),
    (1_000_000, 300),
    0.05,
)
BEFORE_THE_LP = HeuristicFamily(
    budgets.BEFORE_THE_LP,
    (catalogue.WALK, catalogue.JUMP, catalogue.ZERO_OBJECTIVE),
    (500_000, 200),
    0.03,
)
