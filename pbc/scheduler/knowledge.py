"""What the tasks have learnt since the last presolve. The search is right without any of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from pbc.scheduler.shared_pool import SharedPool
from pbc.task.history import History
from pbc.task.large_history import LargeHistory, extended, is_large
from pbc.task.messages import HelperOutcome, Task, TreeOutcome
from pbc.task.steps import CutLoop, FinishRoot, Improver, RootLp, Step, Subtrees

OLDEST_CUT = 100  # nodes in a row at which a cut of the root does not bind, before it leaves the LP


class Knowledge:
    def __init__(self, pseudocosts: History) -> None:
        self.pseudocosts = LargeHistory.of(pseudocosts) if is_large(pseudocosts) else pseudocosts
        self._conflicts, self._cuts = SharedPool(), SharedPool()
        self._cut_ages = np.zeros(0, np.int64)
        self._idle_cuts = b""
        self._root_cuts = self._root_basis = b""  # from the root's helpers

    @classmethod
    def of(cls, task: Task) -> "Knowledge":
        """What a tree task was told."""
        knowledge = cls(task.pseudocosts)
        knowledge._conflicts.add(task.conflicts)
        knowledge._cuts.add(task.cuts)
        knowledge._set_cut_ages((OLDEST_CUT + 1) * np.frombuffer(task.idle_cuts, bool).astype(np.int64))
        return knowledge

    def state(self) -> dict[str, Any]:
        pools = {"conflicts": self._conflicts.state(), "cuts": self._cuts.state()}
        root = {"root_cuts": self._root_cuts, "root_basis": self._root_basis}
        return pools | root | {"pseudocosts": self.pseudocosts, "cut_ages": self._cut_ages}

    def restore(self, state: dict[str, Any]) -> None:
        self.pseudocosts = state["pseudocosts"]
        self._conflicts.restore(state["conflicts"])
        self._cuts.restore(state["cuts"])
        self._root_cuts, self._root_basis = state["root_cuts"], state["root_basis"]
        self._set_cut_ages(state["cut_ages"])

    def learn(self, outcome: TreeOutcome, has_turn: bool) -> None:
        """A large pool takes rows only from the tasks that have a turn; see `crowd`."""
        self.pseudocosts = extended(self.pseudocosts, outcome.pseudocosts)
        for pool, batch in (self._conflicts, outcome.conflicts), (self._cuts, outcome.cuts):
            if has_turn or not pool.is_large():
                pool.add(batch)
        if binding := outcome.binding_cuts:
            ages = self._cut_ages if len(self._cut_ages) else 0
            self._set_cut_ages(np.where(np.frombuffer(binding, bool), 0, ages + outcome.nodes))

    def binding_cuts(self) -> bytes:
        """As in TreeOutcome: those that are not idle."""
        return (self._cut_ages <= OLDEST_CUT).tobytes()

    def take_help(self, outcome: HelperOutcome) -> None:
        self.pseudocosts = extended(self.pseudocosts, outcome.pseudocosts)
        self._root_cuts += outcome.cuts
        self._conflicts.add(outcome.conflicts)
        self._root_basis = outcome.basis or self._root_basis

    def take_conflicts(self, batch: bytes) -> None:
        self._conflicts.add(batch)

    def with_basis(self, step: Step) -> Step:
        """The step, or if it is a part of the LP, one that starts from a racer's basis."""
        if isinstance(step, RootLp) and self._root_basis:
            step, self._root_basis = replace(step, basis=self._root_basis), b""
        return step

    def for_task(self, step: Step) -> dict[str, Any]:
        """Fields of a Task."""
        fields = {"conflicts": self._conflicts.joined, "cuts": self._cuts.joined, "pseudocosts": self.pseudocosts}
        if isinstance(step, CutLoop | FinishRoot):
            fields["cuts"], self._root_cuts = self._root_cuts, b""
        is_in_tree = isinstance(step, Subtrees | Improver) and step.blocks
        return fields | {"idle_cuts": self._idle_cuts if is_in_tree else b""}

    def _set_cut_ages(self, ages: Any) -> None:
        """Equal flags stay the same object, so that they are not sent to the workers again."""
        self._cut_ages, is_idle = ages, ages > OLDEST_CUT
        if (flags := is_idle.tobytes() if is_idle.any() else b"") != self._idle_cuts:
            self._idle_cuts = flags
