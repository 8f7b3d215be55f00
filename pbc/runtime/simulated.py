"""Any number of workers on one core: the real coordinator, scheduler and tasks, under a virtual clock.

The clock follows counted work and fixed costs, so a run gives the same figures however loaded the machine is.
A task is run when it is sent, and so does not hear of incumbents that are found before it ends, as a real one would.
"""

import bisect
import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pbc.runtime.pool import Reply
from pbc.runtime.rig import Rig
from pbc.runtime.worker import NEWS_PAUSE, Worker
from pbc.runtime.worker_pool import Death, Place, WorkerPool
from pbc.task import wire
from pbc.task.failure import Failure
from pbc.task.messages import Outcome
from pbc.task.solution import Solution
from pbc.task.steps import UNLIMITED


@dataclass(frozen=True)
class Costs:
    """In seconds. `python -m bench.costs` measures them."""

    work: float = 1.2e-9  # a unit of counted work
    task: float = 1.4e-3  # a worker's, for each task: building its state, decoding and encoding
    scheduler: float = 6.3e-4  # the coordinator's, for each task
    call: float = 6.3e-4  # the coordinator's, for each Ray call
    latency: float = 1e-3  # there and back
    byte: float = 1e-9  # the coordinator's, for each that it sends or receives


class _TimedWorker(Worker):
    """Keeps the solutions of its task, each with the work after which it was found."""

    def __init__(self, runner: str) -> None:
        super().__init__(runner)
        self.finds: list[tuple[int, Solution]] = []

    def found(self, solution: Solution, work: int) -> None:
        self.finds.append((work, solution))


class SimulatedPool(WorkerPool):
    def __init__(self, size: int, costs: Costs, runner: str = Rig.runner, limit: float = math.inf) -> None:
        """No task works past `limit` on the virtual clock."""
        self._limit = limit
        self.tasks = 0
        self.coordinator_seconds = 0.0
        self._clock = 0.0
        self._costs = costs
        self._runner = runner
        self._events: list[tuple[float, int, Place, bytes]] = []  # a heap of replies, by when they are due
        self._news: list[tuple[float, int, Solution]] = []  # the same for the solutions that come early
        self._order = itertools.count()
        super().__init__(size, start_after=0, inline_after=math.inf, gather_for=0)

    def now(self) -> float:
        return self._clock

    def _charge(self, seconds: float) -> None:
        self._clock += seconds
        self.coordinator_seconds += seconds

    def _launch(self, place: Place) -> None:
        place.link = _TimedWorker(self._runner)
        heapq.heappush(self._events, (self._clock, next(self._order), place, place.link.greeting(self.host)))

    def _send_task(self, place: Place, task: bytes, parcels: list[bytes], versions: list[int]) -> None:
        costs = self._costs
        self.tasks += 1
        self._charge(costs.scheduler + costs.call + costs.byte * (len(task) + sum(map(len, parcels))))
        finds = place.link.finds = []
        result, reply = self._run(place, task, parcels, versions)
        start = self._clock + costs.latency
        heapq.heappush(self._events, (start + self._seconds(result), next(self._order), place, reply))
        self._send_early(finds, start + costs.task, start + self._seconds(result))

    def _send_early(self, finds: list[tuple[int, Solution]], start: float, end: float) -> None:
        """As a Worker would, for a task that runs between these times. A single worker is the coordinator itself."""
        times = [start + self._costs.work * work for work, _ in finds]
        sent = 0
        while sent < len(finds) and (due := times[sent] + NEWS_PAUSE * (self.size > 1)) < end:
            sent = bisect.bisect_right(times, due)
            heapq.heappush(self._news, (due, next(self._order), finds[sent - 1][1]))

    def wait(self, seconds: float) -> list[Reply]:
        replies = super().wait(min(seconds, max(self._news[0][0] - self._clock, 0.0)) if self._news else seconds)
        early: list[Reply] = []
        while self._news and self._news[0][0] <= math.nextafter(self._clock, math.inf):
            early.append(solution := heapq.heappop(self._news)[2])
            self._charge(self._costs.call + self._costs.byte * solution.x.nbytes)
        return early + replies

    def _run(self, place: Place, *arguments: Any) -> tuple[Outcome | Failure, bytes]:
        """The worker's part: a result, and the reply that holds it."""
        work_left = min(max(self._limit - self._clock, 0) / self._costs.work, UNLIMITED)
        result = place.link.result_of(*arguments, math.ceil(work_left))
        return result, wire.encode([result, self._seconds(result), self._seconds(result)])

    def _seconds(self, result: Outcome | Failure) -> float:
        return self._costs.task + self._costs.work * (result.work if isinstance(result, Outcome) else 0)

    def _send_signal(self, place: Place, incumbent: float, stop: int | None) -> None:
        self._charge(self._costs.call)

    def cancel(self, number: int) -> None:
        """Its worker is back as soon as it has heard."""
        places, heard = self._holders.get(number, ()), self._clock + self._costs.latency
        for at, (due, order, place, _) in enumerate(self._events):
            if place in places and place.since is not None and heard < due:
                seconds = heard - place.since
                self._events[at] = heard, order, place, wire.encode([Outcome(number), seconds, seconds])
        heapq.heapify(self._events)
        super().cancel(number)

    def _poll(self, seconds: float) -> Iterator[tuple[Place, bytes | Death]]:
        first = self._events[0][0] if self._events else math.inf
        looked = self._clock = max(self._clock, min(first, self._clock + seconds))
        while self._events and self._events[0][0] <= looked:
            _, _, place, reply = heapq.heappop(self._events)
            self._charge(self._costs.byte * len(reply))
            yield place, reply

    def _kill(self, places: list[Place]) -> None:
        pass
