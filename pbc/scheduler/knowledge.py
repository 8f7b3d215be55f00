"""What the tasks on one version of the problem have learnt. The search is right without any of it."""

from typing import Any

from pbc.scheduler.shared_pool import SharedPool
from pbc.task.history import History
from pbc.task.messages import TreeOutcome


class Knowledge:
    def __init__(self, pseudocosts: History) -> None:
        self.pseudocosts = pseudocosts
        self._conflicts, self._cuts = SharedPool(), SharedPool()

    def state(self) -> dict[str, Any]:
        pools = {"conflicts": self._conflicts.state(), "cuts": self._cuts.state()}
        return pools | {"pseudocosts": self.pseudocosts}

    def restore(self, state: dict[str, Any]) -> None:
        self.pseudocosts = state["pseudocosts"]
        self._conflicts.restore(state["conflicts"])
        self._cuts.restore(state["cuts"])

    def learn(self, outcome: TreeOutcome, has_turn: bool) -> None:
        """A large pool takes rows only from the tasks that have a turn; see `crowd`."""
        self.pseudocosts += outcome.pseudocosts
        for pool, batch in (self._conflicts, outcome.conflicts), (self._cuts, outcome.cuts):
            if has_turn or not pool.is_large():
                pool.add(batch)

    def for_task(self) -> dict[str, Any]:
        """Fields of a Task."""
        pools = {"conflicts": self._conflicts.joined, "cuts": self._cuts.joined}
        return pools | {"pseudocosts": self.pseudocosts}
