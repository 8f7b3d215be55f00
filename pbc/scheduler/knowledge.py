"""What the tasks on one version of the problem have learnt. The search is right without any of it."""

from dataclasses import replace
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

    def learn(self, outcome: Outcome, has_turn: bool) -> None:
        """A large pool takes rows only from the tasks that have a turn; see `crowd`."""
        self.history = _added(self.history, outcome.history)
        for pool, batch in (self._conflicts, outcome.conflicts), (self._cuts, outcome.cuts):
            if has_turn or not pool.is_large():
                pool.add(batch)

    def for_task(self) -> dict[str, Any]:
        """Fields of a Task."""
        return {"history": self.history, "conflicts": self._conflicts.joined, "cuts": self._cuts.joined}


def _added(total: History, part: History) -> History:
    """Their sum, without a merge in the usual case that the part brings no new column."""
    if len(total.columns) and len(part.columns):
        rows = total.columns.searchsorted(part.columns)
        if total.columns.take(rows, mode="clip").tobytes() == part.columns.tobytes():
            sums = total.sums.copy()
            sums[rows] += part.sums
            return replace(total, sums=sums)
    return total + part
