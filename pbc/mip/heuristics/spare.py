"""What a worker does while the search has no other task for it. The work is free, so no account is charged."""

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.heuristics.catalogue import JUMP
from pbc.mip.heuristics.families import DIVES, FIRST_SOLUTION, ROUNDINGS, SUB_MIPS, price
from pbc.mip.workspace import Workspace
from pbc.task.messages import Outcome

SUB_MIP_DISCOUNT = 3  # a sub-MIP is taken while it has cost up to this many times as much as another heuristic


def use_spare_time(space: Workspace) -> Outcome:
    """Runs the heuristics that have cost the least for each success, until the task's work is done."""
    work, has_lp = space.task.work_limit, bool(space.problem.basis)
    while space.meter.work < work and not space.ending():
        if has_lp and (space.solve() != Verdict.OPTIMAL or space.lp.bound >= space.close_enough):
            break
        families = (DIVES, SUB_MIPS) if space.has_incumbent else (DIVES, SUB_MIPS, FIRST_SOLUTION)
        choices = [
            (price(space, member) / (SUB_MIP_DISCOUNT if member.solves_sub_mip else 1), family, member)
            for family in families
            for member in family.members
            if member.applies(space) and (has_lp or not member.needs_lp)
        ]
        _, family, member = min(choices, key=lambda choice: choice[0], default=(0, ROUNDINGS, JUMP))
        cutoff = space.cutoff
        family.run(space, member, work, forgiven=1.0)
        if space.incumbent.found and space.cutoff < cutoff:
            break  # the others should hear of it
    return space.outcome()
