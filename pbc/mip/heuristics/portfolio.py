"""Which heuristic runs at a node of the tree."""

import math

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.heuristics.catalogue import ONE_OPT, RINS
from pbc.mip.heuristics.families import DIVES, FIRST_SOLUTION, ROUNDINGS, SUB_MIPS, HeuristicFamily, search_work
from pbc.mip.workspace import Workspace

NEVER = 2**62
TAKING_TURNS = (ROUNDINGS, DIVES, SUB_MIPS, FIRST_SOLUTION)


class Portfolio:
    """Call its `run` methods at a node whose LP is optimal and fractional. The node must then be solved again."""

    def __init__(self, space: Workspace) -> None:
        self._space, self._settings = space, space.settings
        self._earlier_work = search_work(space) - space.meter.work
        families = TAKING_TURNS if self._settings.heuristicfreq == 0 and space.task.heuristic_work else ()
        self._due = {family: family.due(space) for family in families}

    def next_work(self) -> int:
        """The task's work at which `run_those_due` has something to do."""
        return math.ceil(min(min(self._due.values(), default=NEVER) - self._earlier_work, NEVER))

    def next_node(self, nodes: int) -> int:
        """The count of nodes, past this one, at which `run_on_schedule` has."""
        intervals = (self._settings.heuristicfreq, self._settings.rinsheur)
        return min(((nodes // interval + 1) * interval for interval in intervals if interval > 0), default=NEVER)

    def run_those_due(self) -> None:
        space, now = self._space, search_work(self._space)
        for turn, family in enumerate([family for family, due in self._due.items() if due <= now]):
            if turn and (space.ending() or space.lp.solve(space.cutoff) != Verdict.OPTIMAL):
                return
            self._due[family] = family.due(space) if self._run(family) else math.inf

    def run_on_schedule(self, nodes: int) -> None:
        """For the directives that give an interval. Under heuristicfreq the families take turns."""
        space, interval = self._space, self._settings.heuristicfreq
        if self._settings.rinsheur > 0 and nodes % self._settings.rinsheur == 0 and RINS.applies(space):
            SUB_MIPS.run(space, RINS, SUB_MIPS.growth * search_work(space))
        elif interval > 0 and nodes % interval == 0:
            turn = nodes // interval
            any(self._run(TAKING_TURNS[(turn + k) % len(TAKING_TURNS)]) for k in range(len(TAKING_TURNS)))

    def follow_up(self) -> None:
        """After the cutoff has fallen."""
        space = self._space
        if self._settings.heuristicfreq >= 0 and space.incumbent.found:
            ONE_OPT.attempt(space, ROUNDINGS.budget(space, 0))

    def _run(self, family: HeuristicFamily) -> bool:
        space = self._space
        member = None if family is FIRST_SOLUTION and space.has_incumbent else family.next_member(space)
        if member is not None:
            family.run(space, member, min(family.growth * search_work(space), space.task.heuristic_work))
        return member is not None
