"""What the tasks on one version of the problem have learnt. The search is right without any of it."""

from typing import Any

from pbc.scheduler.shared_pool import SharedPool
from pbc.task.messages import History, Outcome


class Knowledge:
    def __init__(self) -> None:
        self.history = History()
        self._conflicts, self._cuts = SharedPool(), SharedPool()

    def state(self) -> dict[str, Any]:
        return {"history": self.history, "conflicts": self._conflicts.state(), "cuts": self._cuts.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.history = state["history"]
        self._conflicts.restore(state["conflicts"])
        self._cuts.restore(state["cuts"])

    def learn(self, outcome: Outcome) -> None:
        self.history += outcome.history
        self._conflicts.add(outcome.conflicts)
        self._cuts.add(outcome.cuts)

    def for_task(self) -> dict[str, Any]:
        """Fields of a Task."""
        return {"history": self.history, "conflicts": self._conflicts.joined(), "cuts": self._cuts.joined()}
