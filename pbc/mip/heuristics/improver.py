"""A task that only looks for solutions. The scheduler has granted its work, so no family's budget is charged."""

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.heuristics.catalogue import MERGE
from pbc.mip.heuristics.families import BEFORE_THE_LP, DIVES, FIRST_SOLUTION, NEIGHBOURHOODS, attempt, price
from pbc.mip.search_state import SearchState
from pbc.mip.tree.frontier import enter_first_node
from pbc.task.steps import Improver

DISCOUNT = 3  # a neighbourhood or a sub-MIP is taken while it has cost up to this many times as much as the others
LAST_START = 0.7  # of the work; a heuristic that starts later would get too little
MERGE_SHARE, DEAREST_MERGE = 0.2, 0.02  # of the task's work; and as a price, of the search's
DIVING_TURNS = 3  # at first and at a node, one call in so many is a dive, whatever the others have earned
OVERTIME = 2  # times the work, at which it is cut short
SPREAD = 3  # prices are blurred by up to this factor, so that tasks that start together choose differently


def improve(state: SearchState, step: Improver) -> None:
    """Runs the heuristics that have gained the most for their cost, until the work is done."""
    subproblem, has_lp = state.subproblem, state.problem.reduced_costs is not None
    work, ends_at_first = step.work_limit, step.ends_at_first or state.task.stride < step.work_limit
    state.meter.stop_at(int(OVERTIME * work))  # even the LP that it starts from may be too dear
    if MERGE.applies(state) and price(state, MERGE) <= DEAREST_MERGE * state.ledger.search_work:
        attempt(state, MERGE, MERGE_SHARE * work)
    known = len(state.incumbent.found)
    if step.blocks:
        if not subproblem.enter_tree(state.task.conflicts, state.pseudocosts, state.ledger):
            return
        enter_first_node(subproblem, step.blocks, state.task.idle_cuts)
    while (
        state.meter.work < LAST_START * work
        and not subproblem.ending()
        and not (ends_at_first and len(state.incumbent.found) > known)
    ):
        if has_lp and (subproblem.solve() != Verdict.OPTIMAL or subproblem.lp.bound >= subproblem.close_enough):
            return
        families = [DIVES, NEIGHBOURHOODS, *(() if subproblem.has_incumbent else (FIRST_SOLUTION, BEFORE_THE_LP))]
        is_untried = DIVES.account(state).calls < len(DIVES.members)
        if (step.blocks or is_untried) and has_lp and not subproblem.random.below(DIVING_TURNS):
            families = [DIVES]
        choices = [
            (family, member)
            for family in families
            for member in family.members
            if member.applies(state) and (has_lp or not member.needs_lp)
        ]
        if not choices:
            return
        prices = [
            (price(state, member) + work)
            * (100 + subproblem.random.below(100 * SPREAD))
            / (DISCOUNT if family is NEIGHBOURHOODS or member.solves_sub_mip else 1)
            for family, member in choices
        ]
        family, member = choices[prices.index(min(prices))]
        family.run(state, member, work, free=1.0, deadline=work)
