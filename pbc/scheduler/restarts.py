"""When to give the tree up and start again from the root (Anderson, Hendel, Le Bodic and Viernickel, 2019)."""

import math
from typing import Any

from pbc.directives.table import Settings
from pbc.task.accounts import Effort

MOST_RESTARTS = 3
LEAST_NODES = 50
# A restart is due if at most this share of the tree is done, and at least this share of the integers has been fixed.
THRESHOLDS = (0.02, 0.05), (0.3, 0.2), (0.6, 0.5)
# With cuts deferred, one is due if the tree has taken so many times the root's work, and at most this share is done.
TRIAL_WORK, TRIAL_DONE = 4, 0.3
# So is one for a longer cut loop, once, if the tree looks large and the cuts have closed this share of the gap.
LARGE_TREE, LARGE_TREE_DONE, PAYING_CUTS = 3_000_000_000, 0.1, 0.2


class Restarts:
    def __init__(self, settings: Settings) -> None:
        self._left = MOST_RESTARTS if settings.restarts else 0
        self._nodes_before = self._work_before = 0  # of the earlier trees
        self.has_deferred_cuts = self.wants_more_cuts = False
        self._may_add_cuts = bool(self._left) and settings.repeatpresolve < 0 and not settings.cutpass

    def state(self) -> dict[str, Any]:
        cuts = {"has_deferred_cuts": self.has_deferred_cuts, "may_add_cuts": self._may_add_cuts}
        cuts["wants_more_cuts"] = self.wants_more_cuts
        return cuts | {"left": self._left, "nodes_before": self._nodes_before, "work_before": self._work_before}

    def restore(self, state: dict[str, Any]) -> None:
        self._left, self._nodes_before = state["left"], state["nodes_before"]
        self._work_before = state.get("work_before", 0)
        self.has_deferred_cuts = state.get("has_deferred_cuts", False)
        self._may_add_cuts = state.get("may_add_cuts", False)
        self.wants_more_cuts = state.get("wants_more_cuts", False)

    def open_tree(self, effort: Effort) -> None:
        self._work_before, self._nodes_before = effort.tree_work, effort.nodes

    def work_since(self, effort: Effort) -> int:
        """That the present tree has taken."""
        return effort.tree_work - self._work_before

    def begin_if_due(self, effort: Effort, done: float, fixed: float, cut_share: float = 0.0, workers: int = 1) -> bool:
        """The shares are: of this tree, what is closed; of the integers, those fixed; of the gap, what cuts closed."""
        is_due = effort.nodes - self._nodes_before >= LEAST_NODES
        is_due &= any(done <= most_done and fixed >= least_fixed for most_done, least_fixed in THRESHOLDS)
        is_due |= self.has_deferred_cuts and done <= TRIAL_DONE and effort.tree_work >= TRIAL_WORK * effort.root_work
        # The root is serial, so on more workers the rest of the tree must be as many times larger.
        lengths = effort.tree_work / max(TRIAL_WORK * effort.root_work, LARGE_TREE)
        is_long = lengths >= math.sqrt(workers) and done <= LARGE_TREE_DONE * min(lengths / workers, 1.0)
        wants_more_cuts = is_long and self._may_add_cuts and cut_share >= PAYING_CUTS
        if not (is_due and self._left or wants_more_cuts):
            return False
        self._left -= not wants_more_cuts
        self.wants_more_cuts, self._may_add_cuts = wants_more_cuts, self._may_add_cuts and not wants_more_cuts
        self.has_deferred_cuts = False
        return True
