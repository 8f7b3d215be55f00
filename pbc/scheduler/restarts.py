"""When to give the tree up and start again from the root (Anderson, Hendel, Le Bodic and Viernickel, 2019)."""

from typing import Any

from pbc.directives.table import Settings

MOST_RESTARTS = 3
LEAST_NODES = 50
# A restart is due if at most this share of the tree is done, and at least this share of the integers has been fixed.
THRESHOLDS = (0.02, 0.05), (0.3, 0.2), (0.6, 0.5)


class Restarts:
    def __init__(self, settings: Settings) -> None:
        self._left = MOST_RESTARTS if settings.restarts else 0
        self._nodes_before = 0

    def state(self) -> dict[str, Any]:
        return {"left": self._left, "nodes_before": self._nodes_before}

    def restore(self, state: dict[str, Any]) -> None:
        self._left, self._nodes_before = state["left"], state["nodes_before"]

    def begin_if_due(self, nodes: int, done: float, fixed: float) -> bool:
        """`done` is the estimated share of this tree that is closed, and `fixed` the share of integers now fixed."""
        if not self._left or nodes - self._nodes_before < LEAST_NODES:
            return False
        if not any(done <= most_done and fixed >= least_fixed for most_done, least_fixed in THRESHOLDS):
            return False
        self._left -= 1
        self._nodes_before = nodes
        return True
