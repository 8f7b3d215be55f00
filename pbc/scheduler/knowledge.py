"""What the tasks have learnt since the last presolve. The search is right without any of it."""

from typing import Any

import numpy as np

from pbc.scheduler.shared_pool import SharedPool
from pbc.task.history import History
from pbc.task.messages import HelperOutcome, TreeOutcome
from pbc.task.steps import CutLoop, FinishRoot, Step, Subtrees

OLDEST_CUT = 100  # nodes in a row at which a cut of the root does not bind, before it leaves the LP


class Knowledge:
    def __init__(self, pseudocosts: History) -> None:
        self.pseudocosts = pseudocosts
        self._conflicts, self._cuts = SharedPool(), SharedPool()
        self._cut_ages = np.zeros(0, np.int64)
        self._idle_cuts = b""
        self._root_cuts = b""  # from the root's helpers

    def state(self) -> dict[str, Any]:
        pools = {"conflicts": self._conflicts.state(), "cuts": self._cuts.state()}
        return pools | {"pseudocosts": self.pseudocosts, "cut_ages": self._cut_ages, "root_cuts": self._root_cuts}

    def restore(self, state: dict[str, Any]) -> None:
        self.pseudocosts = state["pseudocosts"]
        self._conflicts.restore(state["conflicts"])
        self._cuts.restore(state["cuts"])
        self._root_cuts = state.get("root_cuts", b"")
        self._set_cut_ages(state.get("cut_ages", self._cut_ages))

    def learn(self, outcome: TreeOutcome, has_turn: bool) -> None:
        """A large pool takes rows only from the tasks that have a turn; see `crowd`."""
        self.pseudocosts += outcome.pseudocosts
        for pool, batch in (self._conflicts, outcome.conflicts), (self._cuts, outcome.cuts):
            if has_turn or not pool.is_large():
                pool.add(batch)
        if binding := outcome.binding_cuts:
            ages = self._cut_ages if len(self._cut_ages) else 0
            self._set_cut_ages(np.where(np.frombuffer(binding, bool), 0, ages + outcome.nodes))

    def take_help(self, outcome: HelperOutcome) -> None:
        self.pseudocosts += outcome.pseudocosts
        self._root_cuts += outcome.cuts

    def for_task(self, step: Step) -> dict[str, Any]:
        """Fields of a Task."""
        fields = {"conflicts": self._conflicts.joined, "cuts": self._cuts.joined, "pseudocosts": self.pseudocosts}
        if isinstance(step, CutLoop | FinishRoot):
            fields["cuts"], self._root_cuts = self._root_cuts, b""
        return fields | {"idle_cuts": self._idle_cuts if isinstance(step, Subtrees) else b""}

    def _set_cut_ages(self, ages: Any) -> None:
        self._cut_ages, is_idle = ages, ages > OLDEST_CUT
        if (flags := is_idle.tobytes() if is_idle.any() else b"") != self._idle_cuts:
            self._idle_cuts = flags
