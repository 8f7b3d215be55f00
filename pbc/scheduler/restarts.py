"""When to give the tree up and start again from the root (Anderson, Hendel, Le Bodic and Viernickel, 2019)."""

from typing import Any

from pbc.directives.table import Settings
from pbc.task.accounts import Effort

MOST_RESTARTS = 3
LEAST_NODES = 50
# A restart is due if at most this share of the tree is done, and at least this share of the integers has been fixed.
THRESHOLDS = (0.02, 0.05), (0.3, 0.2), (0.6, 0.5)
# With cuts deferred, one is due if the tree has taken so many times the root's work, and at most this share is done.
TRIAL_WORK, TRIAL_DONE = 4, 0.3


class Restarts:
    def __init__(self, settings: Settings) -> None:
        self._left = MOST_RESTARTS if settings.restarts else 0
        self._nodes_before = 0
        self.has_deferred_cuts = False

    def state(self) -> dict[str, Any]:
        return {"left": self._left, "nodes_before": self._nodes_before, "has_deferred_cuts": self.has_deferred_cuts}

    def restore(self, state: dict[str, Any]) -> None:
        self._left, self._nodes_before = state["left"], state["nodes_before"]
        self.has_deferred_cuts = state.get("has_deferred_cuts", False)

    def begin_if_due(self, effort: Effort, done: float, fixed: float) -> bool:
        """`done` is the estimated share of this tree that is closed, and `fixed` the share of integers now fixed."""
        is_due = effort.nodes - self._nodes_before >= LEAST_NODES
        is_due &= any(done <= most_done and fixed >= least_fixed for most_done, least_fixed in THRESHOLDS)
        is_due |= self.has_deferred_cuts and done <= TRIAL_DONE and effort.tree_work >= TRIAL_WORK * effort.root_work
        if not is_due or not self._left:
            return False
        self._left -= 1
        self._nodes_before, self.has_deferred_cuts = effort.nodes, False
        return True
