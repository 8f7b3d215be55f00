"""A task that only looks for solutions. The scheduler has granted its work, so no family's budget is charged."""

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.heuristics.families import BEFORE_THE_LP, DIVES, FIRST_SOLUTION, NEIGHBOURHOODS, price
from pbc.mip.search_state import SearchState
from pbc.mip.tree.frontier import enter_first_node
from pbc.task.steps import Improver

SUB_MIP_DISCOUNT = 3  # a sub-MIP is taken while it has cost up to this many times as much as another heuristic
LAST_START = 0.7  # of the work; a heuristic that starts later would get too little
SPREAD = 3  # prices are blurred by up to this factor, so that tasks that start together choose differently


def improve(state: SearchState, step: Improver) -> None:
    """Runs the heuristics that have gained the most for their cost, until the work is done."""
    subproblem, has_lp = state.subproblem, state.problem.reduced_costs is not None
    work, ends_at_first = step.work_limit, step.ends_at_first
    if step.blocks:
        if not subproblem.enter_tree(state.task.conflicts, state.pseudocosts, state.ledger):
            return
        enter_first_node(subproblem, step.blocks, state.task.idle_cuts)
    while (
        state.meter.work < LAST_START * work
        and not subproblem.ending()
        and not (ends_at_first and state.incumbent.found)
    ):
        if has_lp and (subproblem.solve() != Verdict.OPTIMAL or subproblem.lp.bound >= subproblem.close_enough):
            return
        families = (DIVES, NEIGHBOURHOODS, *(() if subproblem.has_incumbent else (FIRST_SOLUTION, BEFORE_THE_LP)))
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
            / (SUB_MIP_DISCOUNT if member.solves_sub_mip else 1)
            for _, member in choices
        ]
        family, member = choices[prices.index(min(prices))]
        family.run(state, member, work, free=1.0, deadline=work)
