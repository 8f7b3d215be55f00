"""How much work a tree task may do, and how many open nodes it starts from. Only counted work steers either."""

import math
from typing import Any

from pbc.task.messages import Outcome, TreeOutcome

LEAST_WORK = 2_000_000  # one unit is about a nanosecond
MOST_WORK = 250_000_000
# A task sets its LP up afresh, and its end breaks a plunge off. So a large model or dear nodes make it longer.
WORK_PER_NONZERO = 1000
LEAST_NODES = 32
LONGEST = 16 * MOST_WORK
ROUNDS = 8  # a full window of tasks adds at most this fraction to the work done so far
MOST_ROUNDS = 32  # the same for a wide window, whose workers stand idle while the last tasks end
# For each other busy worker, so that the coordinator has served all the others before a task comes back.
WORK_PER_BUSY_WORKER = 2_000_000
MOST_BUSY_WORKERS = 4096
# Start nodes handed out per node that the budget pays for. Too few, and a task ends early or digs in poor subtrees;
# too many, and they are unpacked and packed again for nothing.
LEAST_SUPPLY = 0.25
MOST_SUPPLY = 8.0
SUPPLY_GROWTH = 2.0  # after a task that ran out of nodes
SUPPLY_DECAY = 0.9  # after one that ran out of work
MOST_SHARES = 3.0  # of the open nodes, for one task, when they die so fast that an even share is not worth sending
ROOM_BY_SHARE = 3  # times as many nodes, for a task whose share of the tree is limited as well
# Long plunges leave most start nodes untouched. A task has enough once it holds so many times what it will get to.
RESERVE = 8
LEAST_ENOUGH = 256  # fewer save nothing
MEMORY = 0.875  # the weight that earlier tasks keep in the work per node


class TaskSize:
    def __init__(self) -> None:
        self.total_work = 0
        self._recent_work = 0.0
        self._recent_nodes = 0.0
        self._recent_taken = 0.0
        self._supply = LEAST_SUPPLY

    @property
    def node_work(self) -> float:
        return self._recent_work / max(self._recent_nodes, 1.0)

    def state(self) -> dict[str, Any]:
        recent = {"recent_work": self._recent_work, "recent_nodes": self._recent_nodes, "taken": self._recent_taken}
        return recent | {"total_work": self.total_work, "supply": self._supply}

    def restore(self, state: dict[str, Any]) -> None:
        self._recent_work, self._recent_nodes = state["recent_work"], state["recent_nodes"]
        self._recent_taken = state["taken"]
        self.total_work, self._supply = state["total_work"], state["supply"]

    def observe(self, outcome: Outcome) -> None:
        self.total_work += outcome.work
        if isinstance(outcome, TreeOutcome):
            self._recent_work = MEMORY * self._recent_work + outcome.work
            self._recent_nodes = MEMORY * self._recent_nodes + outcome.nodes
            self._recent_taken = MEMORY * self._recent_taken + outcome.taken
            change = SUPPLY_DECAY if outcome.blocks else SUPPLY_GROWTH
            self._supply = min(max(self._supply * change, LEAST_SUPPLY), MOST_SUPPLY)

    def work_limit(self, window: int, open_blocks: int, busy: int, nonzeros: int) -> int:
        """While the tree is narrow, a task comes back soon, with nodes for the others."""
        grown = self.total_work // (min(max(window, ROUNDS), MOST_ROUNDS) * window)
        for_nodes = min(LEAST_NODES * self.node_work, self.total_work / window)
        worthwhile = int(min(max(WORK_PER_NONZERO * nonzeros, for_nodes / (1 if window == 1 else 3)), LONGEST))
        wanted = max(min(grown, MOST_WORK), worthwhile) * min(open_blocks, window) // window
        return max(wanted, self.least_work(busy))

    def least_work(self, busy: int) -> int:
        return max(LEAST_WORK, WORK_PER_BUSY_WORKER * min(busy, MOST_BUSY_WORKERS))

    def start_nodes(self, window: int, work_limit: int, open_nodes: int, by_share: bool = False) -> int:
        """The most nodes that a task takes, unless its first block alone has more."""
        affordable = work_limit * self._recent_nodes / max(self._recent_work, 1.0)
        shares = min(max(self._supply, 1.0), MOST_SHARES)
        nodes = min(self._supply * affordable, shares * open_nodes / window)
        return math.ceil(nodes * (ROOM_BY_SHARE if by_share else 1))

    def enough_nodes(self, work_limit: int) -> float:
        """A task that holds this many takes no further block. More, after tasks that ran out of nodes."""
        expected = work_limit * self._recent_taken / max(self._recent_work, 1.0)
        return max(RESERVE * expected, LEAST_ENOUGH) * self._supply / LEAST_SUPPLY
