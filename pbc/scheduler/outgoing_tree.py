"""A tree that is given up for a restart, and that idle workers go on with until the new root is ready.

The root is serial, so the old tree costs nothing meanwhile, and it may well end first. Its nodes stay the open nodes.
"""

from typing import Any

from pbc.scheduler.knowledge import Knowledge
from pbc.task.history import History

MOST_TASKS = 64  # at once, so that the coordinator has time for the root's steps


class OutgoingTree:
    def __init__(self) -> None:
        self.version: int | None = None  # of its problem, while there is such a tree
        self.knowledge = Knowledge(History())

    def __bool__(self) -> bool:
        return self.version is not None

    def state(self) -> dict[str, Any]:
        return {"version": self.version, "knowledge": self.knowledge.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.version, self.knowledge = state["version"], Knowledge(History())
        if "knowledge" in state:
            self.knowledge.restore(state["knowledge"])

    def begin(self, version: int, knowledge: Knowledge) -> None:
        """With a copy of the knowledge."""
        self.restore({"version": version, "knowledge": knowledge.state()})
