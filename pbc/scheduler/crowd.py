"""What changes when many tree tasks run at once.

They all start from the same accounts, so each would run the heuristic that is due. And each would bring so many
conflicts that no worker's copy of the pool is of use for its next task. So only some tasks have a turn at these.

The coordinator's time is short too, so a task must be worth sending: it gets an even share of the open tree, where
an even number of nodes would give some tasks all the shallow ones and others only leaves. And since most
of a task's nodes come back untouched, it gets no more bytes of them than the coordinator can move meanwhile.
"""

import math

from pbc.task.steps import UNLIMITED

TASKS_PER_TURN = 4  # about so many tasks in flight have a turn
STRAGGLE = 16  # a heuristic may take this part of a worker's time so far, since the end of the search waits for it
EVEN_SHARES = 1.5  # blocks are not split, so a task stays below its limit
LEAST_OPEN_SHARE = 1e-12  # less is lost in the rounding of the running sums
LARGE_CROWD = 16  # busy workers; fewer leave the coordinator time for any nodes
WORK_PER_BYTE = 6  # it takes the coordinator about one unit each way, and may use a third of its time


def heuristic_work(number: int, busy: int, total_work: int) -> int:
    """As in Subtrees, while `busy` other workers search the tree. Zero if it is not this task's turn."""
    if busy < TASKS_PER_TURN:
        return UNLIMITED
    has_turn = number % (1 + busy // TASKS_PER_TURN) == 0
    return has_turn * (1 + total_work // (STRAGGLE * busy))


def share_limit(busy: int, window: int, open_share: float) -> float:
    """The most of the tree that a task takes, unless its first block is more. Infinite if only nodes count."""
    if busy < TASKS_PER_TURN or open_share < LEAST_OPEN_SHARE:
        return math.inf
    return EVEN_SHARES * open_share / window


def byte_limit(busy: int, work_limit: int) -> float:
    """A task that holds so many bytes of nodes takes no further block."""
    return work_limit / (WORK_PER_BYTE * busy) if busy >= LARGE_CROWD else math.inf
