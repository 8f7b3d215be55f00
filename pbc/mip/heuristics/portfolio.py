"""Which heuristic runs at a node of the tree."""

import math

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.heuristics.catalogue import ONE_OPT, RINS
from pbc.mip.heuristics.families import DIVES, FIRST_SOLUTION, NEIGHBOURHOODS, ROUNDINGS, HeuristicFamily, attempt
from pbc.mip.search_state import SearchState
from pbc.task.steps import Subtrees

NEVER = 2**62
TAKING_TURNS = (ROUNDINGS, DIVES, NEIGHBOURHOODS, FIRST_SOLUTION)


class Portfolio:
    """Call its `run` methods at a node whose LP is optimal and fractional. The node must then be solved again."""

    def __init__(self, state: SearchState, most_work: int) -> None:
        """`most_work` is for one call, on top of its least. With zero, only the directives' intervals hold."""
        self._state, self._settings, self._most_work = state, state.settings, most_work
        families: tuple[HeuristicFamily, ...] = TAKING_TURNS if self._settings.heuristicfreq == 0 and most_work else ()
        if isinstance(step := state.task.step, Subtrees) and step.has_improvers:
            families = families[:1]
        self._due = {family: family.due(state) for family in families}

    def next_work(self) -> int:
        """The task's work at which `run_those_due` has something to do."""
        return math.ceil(min(min(self._due.values(), default=NEVER), NEVER))

    def next_node(self, nodes: int) -> int:
        """The count of nodes, past this one, at which `run_on_schedule` has."""
        intervals = (self._settings.heuristicfreq, self._settings.rinsheur)
        return min(((nodes // interval + 1) * interval for interval in intervals if interval > 0), default=NEVER)

    def run_those_due(self) -> None:
        subproblem, now = self._state.subproblem, self._state.meter.work
        for turn, family in enumerate([family for family, due in self._due.items() if due <= now]):
            if turn and (subproblem.ending() or subproblem.lp.solve(subproblem.cutoff) != Verdict.OPTIMAL):
                return
            self._due[family] = family.due(self._state) if self._run(family) else math.inf

    def run_on_schedule(self, nodes: int) -> None:
        """For the directives that give an interval. Under heuristicfreq the families take turns."""
        state, interval = self._state, self._settings.heuristicfreq
        if self._settings.rinsheur > 0 and nodes % self._settings.rinsheur == 0 and RINS.applies(state):
            NEIGHBOURHOODS.run(state, RINS, NEIGHBOURHOODS.extra_work(state))
        elif interval > 0 and nodes % interval == 0:
            turn = nodes // interval
            any(self._run(TAKING_TURNS[(turn + k) % len(TAKING_TURNS)]) for k in range(len(TAKING_TURNS)))

    def follow_up(self) -> None:
        """After the cutoff has fallen."""
        state = self._state
        if self._settings.heuristicfreq >= 0 and state.incumbent.found:
            attempt(state, ONE_OPT, ROUNDINGS.least(state))

    def _run(self, family: HeuristicFamily) -> bool:
        state = self._state
        member = None if family is FIRST_SOLUTION and state.subproblem.has_incumbent else family.next_member(state)
        if member is not None:
            family.run(state, member, min(member.weight * family.extra_work(state), self._most_work))
        return member is not None
