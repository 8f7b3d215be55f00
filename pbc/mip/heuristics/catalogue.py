"""Every heuristic, what it needs, and the one way to call it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pbc.mip.heuristics.diving import RULES, dive
from pbc.mip.heuristics.fix_and_propagate import fix_by_locks, fix_near_lp
from pbc.mip.heuristics.jump import jump_from_lp, jump_from_zero
from pbc.mip.heuristics.mutation import mutate
from pbc.mip.heuristics.one_opt import one_opt
from pbc.mip.heuristics.pump import pump
from pbc.mip.heuristics.rens import rens
from pbc.mip.heuristics.rins import rins
from pbc.mip.heuristics.rounding import round_within_slack
from pbc.mip.heuristics.shifting import shift
from pbc.mip.heuristics.zero_objective import ignore_objective
from pbc.mip.sub_mip import is_nested
from pbc.mip.workspace import Workspace

HEURISTIC_SLOT = 1  # as in workspace.pxd, whose constants only compiled modules see
CALL_WORK = 30_000  # the interpreter's part in a call, which no meter counts


@dataclass(frozen=True)
class Heuristic:
    name: str
    search: Callable[[Workspace, int], None]  # takes the meter's reading at which to give up
    needs_lp: bool = True  # the engine's optimal point
    needs_incumbent: bool = False
    solves_sub_mip: bool = False

    @property
    def tally(self) -> str:
        return f"heuristics/{self.name}"

    def applies(self, space: Workspace) -> bool:
        if self is PUMP and space.settings.fpheur < 0 or self is RINS and space.settings.rinsheur < 0:
            return False
        return not (self.needs_incumbent and space.incumbent.best is None or self.solves_sub_mip and is_nested(space))

    def attempt(self, space: Workspace, budget: float) -> bool:
        """Whether it improves the incumbent. The bounds and the basis stay; the engine's point needs a new solve."""
        space.sync()
        size, before, known = space.domain.size, space.meter.work, len(space.incumbent.found)
        space.engine.save(HEURISTIC_SLOT)
        self.search(space, before + int(budget))
        space.restore(HEURISTIC_SLOT, size)
        space.domain.set_cutoff(space.cutoff)
        space.meter.work += CALL_WORK
        improved = len(space.incumbent.found) > known
        space.tally(self.tally, 1, space.meter.work - before, int(improved))
        if improved and self not in (ONE_OPT, RENS, RINS, MUTATION) and not space.ending():
            ONE_OPT.attempt(space, budget)
        return improved


ROUNDING = Heuristic("rounding", round_within_slack)
SHIFTING = Heuristic("shifting", shift)
LOCKS = Heuristic("locks", fix_by_locks, needs_lp=False)
PROPAGATION = Heuristic("propagation", fix_near_lp)
JUMP = Heuristic("jump", jump_from_zero, needs_lp=False)
LP_JUMP = Heuristic("jump from the LP", jump_from_lp)
PUMP = Heuristic("pump", pump)
ZERO_OBJECTIVE = Heuristic("zero objective", ignore_objective, needs_lp=False, solves_sub_mip=True)
DIVES = {rule: Heuristic(f"{rule} dive", partial(dive, rule), needs_incumbent=rule == "guided") for rule in RULES}
ONE_OPT = Heuristic("1-opt", one_opt, needs_lp=False, needs_incumbent=True)
RENS = Heuristic("RENS", rens, solves_sub_mip=True)
RINS = Heuristic("RINS", rins, needs_incumbent=True, solves_sub_mip=True)
MUTATION = Heuristic("mutation", mutate, needs_lp=False, needs_incumbent=True, solves_sub_mip=True)
