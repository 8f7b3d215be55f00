"""How many workers a search has work for. It reads no clock, and knows nothing of Ray."""

import math
from collections import deque

from pbc.task.summary import Usage

ROUND = 5.0  # seconds between decisions
ROUNDS_KEPT = 6  # a worker is given back after so many without work, since a host takes long to come again
SATURATED = 0.75  # the busy share from which more workers would help
HEADROOM = 1.5  # workers that are kept for each busy one; more than 1 / SATURATED, or they would be asked for again
AHEAD = 4  # times the workers that are up, at most: tasks are sized for all that have been asked for


class Demand:
    """It doubles while all workers are busy and more work is waiting, and falls to what the last rounds have used."""

    def __init__(self, size: int, least: int, most: int, now: float) -> None:
        self._least, self._most = least, most
        self._needs = deque([size], ROUNDS_KEPT)
        self._began, self._usage = now, Usage()
        self._backlog = math.inf  # the least of this round

    @property
    def size(self) -> int:
        return min(max(*self._needs, self._least), self._most)

    def observe(self, now: float, backlog: int, workers_up: int, usage: Usage) -> None:
        """No more workers than `backlog` could have a task. `usage` is that of the whole search so far."""
        self._backlog = min(self._backlog, backlog)
        if now < self._began + ROUND:
            return
        busy, present = usage.busy - self._usage.busy, usage.present - self._usage.present
        if busy >= SATURATED * present:
            need = max(int(min(2 * self.size, AHEAD * max(workers_up, 1), self._backlog)), workers_up)
        else:
            need = min(math.ceil(HEADROOM * busy / (now - self._began)), self.size)
        self._needs.append(need)
        self._began, self._usage, self._backlog = now, usage, math.inf
