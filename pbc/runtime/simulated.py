"""Any number of workers on one core: the real coordinator, groups, schedulers and tasks, under virtual clocks.

The clocks follow counted work and fixed costs, so a run gives the same figures however loaded the machine is.
A task is run when it is sent, and so does not hear of incumbents that are found before it ends, as a real one would.
"""

import bisect
import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from pbc.runtime.group import Crew, Group, Order
from pbc.runtime.grouped_pool import GroupedPool, GroupPlace
from pbc.runtime.pool import Reply
from pbc.runtime.rig import Rig
from pbc.runtime.worker import NEWS_PAUSE, Worker, greeting
from pbc.runtime.worker_pool import Death, Place, WorkerPool
from pbc.task import wire
from pbc.task.failure import Failure
from pbc.task.messages import Outcome, TaskProgress, TreeOutcome
from pbc.task.solution import Solution
from pbc.task.steps import UNLIMITED, Subtrees


@dataclass(frozen=True)
class Costs:
    """In seconds. `python -m bench.costs` measures them. A group's scheduler has the same as the coordinator."""

    work: float = 1.2e-9  # a unit of counted work
    task: float = 1.4e-3  # a worker's, for each task: building its state, decoding and encoding
    scheduler: float = 6.3e-4  # the coordinator's, for each task
    call: float = 6.3e-4  # the coordinator's, for each Ray call
    latency: float = 1e-3  # there and back
    byte: float = 1e-9  # the coordinator's for each that it sends or receives, and a worker's for a parcel's
    block: float = 1e-5  # the coordinator's and the group's, for each block of a group task or its outcome


class _TimedWorker(Worker):
    """Keeps what it would send ahead of its outcome."""

    def __init__(self, runner: str) -> None:
        super().__init__(runner)
        self.finds: list[Solution] = []
        self.reports: list[TaskProgress] = []

    def _report(self, progress: TaskProgress) -> None:
        self.reports.append(progress)

    def _send_soon(self, solution: Solution) -> None:
        self.finds.append(solution)


class _Processor:
    """A worker, with a desk for each scheduler as on Ray."""

    def __init__(self) -> None:
        self.desks: dict[WorkerPool, _TimedWorker] = {}
        self.free_at = 0.0


class _Simulation(WorkerPool):
    """One scheduler's clock, and its messages to and from workers."""

    def __init__(self, costs: Costs, runner: str, limit: float, **of_pool: Any) -> None:
        self._limit = limit
        self.tasks = 0  # sent to workers
        self.coordinator_seconds = 0.0
        self._clock = 0.0
        self._costs = costs
        self._runner = runner
        self._events: list[tuple[float, int, Place, bytes | Death]] = []  # a heap of replies, by when they are due
        self._news: list[tuple[float, int, Place, Solution | TaskProgress]] = []  # the same for what comes sooner
        self._order = itertools.count()
        super().__init__(**of_pool)

    def now(self) -> float:
        return self._clock

    def charge(self, seconds: float) -> None:
        self._clock += seconds
        self.coordinator_seconds += seconds

    def _post(self, due: float, place: Place, event: bytes | Death) -> None:
        heapq.heappush(self._events, (due, next(self._order), place, event))

    def _parcel(self, contents: bytes) -> bytes:
        """As on Ray, it is put into the object store once, and each worker fetches it."""
        self.charge(self._costs.byte * len(contents))
        return contents

    def _send_task(self, place: Place, task: bytes, parcels: list[bytes], versions: list[int]) -> None:
        costs = self._costs
        self.tasks += 1
        self.charge(costs.scheduler + costs.call + costs.byte * len(task))
        if self not in place.link.desks:
            place.link.desks[self] = _TimedWorker(self._runner)
        desk = place.link.desks[self]
        desk.finds, desk.reports = [], []
        result, reply = self._run(place, task, parcels, versions)
        start = max(self._clock + costs.latency, place.link.free_at) + costs.byte * sum(map(len, parcels))
        end = place.link.free_at = start + self._seconds(result)
        self._post(end, place, reply)
        self._send_early(place, desk.finds, start + costs.task, end)
        for report in desk.reports:
            self._post_early(start + costs.task + costs.work * report.work, place, report)

    def _post_early(self, due: float, place: Place, news: Solution | TaskProgress) -> None:
        heapq.heappush(self._news, (due, next(self._order), place, news))

    def _send_early(self, place: Place, finds: list[Solution], start: float, end: float) -> None:
        """As a Worker would, for a task that runs between these times. A single worker is the coordinator itself."""
        times = [start + self._costs.work * solution.found_at for solution in finds]
        sent = 0
        while sent < len(finds) and (due := times[sent] + NEWS_PAUSE * (self.size > 1)) < end:
            sent = bisect.bisect_right(times, due)
            self._post_early(due, place, finds[sent - 1])

    def wait(self, seconds: float) -> list[Reply]:
        replies = super().wait(min(seconds, max(self._news[0][0] - self._clock, 0.0)) if self._news else seconds)
        early: list[Reply] = []
        while self._news and self._news[0][0] <= math.nextafter(self._clock, math.inf):
            _, _, place, news = heapq.heappop(self._news)
            early.append(self._noted(place, news))
            solutions = (news,) if isinstance(news, Solution) else news.solutions
            self.charge(self._costs.call + self._costs.byte * sum(len(wire.encode(each)) for each in solutions))
        return early + replies

    def _run(self, place: Place, *arguments: Any) -> tuple[Outcome | Failure, bytes]:
        """The worker's part: a result, and the reply that holds it."""
        work_left = min(max(self._limit - self._clock, 0) / self._costs.work, UNLIMITED)
        result = place.link.desks[self].result_of(*arguments, math.ceil(work_left))
        return result, wire.encode([result, self._seconds(result), self._seconds(result)])

    def _seconds(self, result: Outcome | Failure) -> float:
        return self._costs.task + self._costs.work * (result.work if isinstance(result, Outcome) else 0)

    def _send_signal(self, place: Place, incumbent: float, stop: int | None) -> None:
        self.charge(self._costs.call)

    def cancel(self, number: int) -> None:
        """Its worker is back as soon as it has heard."""
        places, heard = self._holders.get(number, ()), self._clock + self._costs.latency
        for at, (due, order, place, _) in enumerate(self._events):
            if place in places and place.since is not None and heard < due:
                seconds, place.link.free_at = heard - place.since, heard
                self._events[at] = heard, order, place, wire.encode([Outcome(number), seconds, seconds])
        heapq.heapify(self._events)
        super().cancel(number)

    def _first_due(self) -> float:
        return self._events[0][0] if self._events else math.inf

    def _poll(self, seconds: float) -> Iterator[tuple[Place, bytes | Death]]:
        looked = self._clock = max(self._clock, min(self._first_due(), self._clock + seconds))
        while self._first_due() <= looked:
            _, _, place, event = heapq.heappop(self._events)
            self.charge(self._costs.byte * len(event) if isinstance(event, bytes) else 0)
            yield place, event

    def _kill(self, places: list[Place]) -> None:
        pass


class _SimulatedGroup(_Simulation, Crew):
    def __init__(
        self, costs: Costs, runner: str, limit: float, deterministic: bool, post: Callable[[float, bytes], None]
    ) -> None:
        super().__init__(costs, runner, limit)
        self.inbox: deque[tuple[float, float, list[Order]]] = deque()  # when each arrives, and what it costs to read
        self._group, self._post_news = Group(self, deterministic, self._send_news), post

    def next_due(self) -> float:
        return max(self._clock, min([self._first_due(), *(each[0][0] for each in (self.inbox, self._news) if each)]))

    def step(self) -> None:
        self._clock = self.next_due()
        while self.inbox and self.inbox[0][0] <= self._clock:
            _, seconds, orders = self.inbox.popleft()
            self.charge(seconds)
            for order in orders:
                self._group.obey(order)
        self._group.serve(0)

    def _send_news(self, news: bytes) -> None:
        blocks = sum(len(each.blocks) for each in wire.decode(news) if isinstance(each, TreeOutcome))
        self.charge(self._costs.call + self._costs.byte * len(news) + self._costs.block * blocks)
        self._post_news(self._clock + self._costs.latency / 2, news)


class SimulatedPool(_Simulation, GroupedPool):
    def __init__(self, size: int, costs: Costs, runner: str = Rig.runner, limit: float = math.inf) -> None:
        """No task works past `limit` on the virtual clock."""
        super().__init__(costs, runner, limit, size=size, start_after=0, inline_after=math.inf, gather_for=0)

    @property
    def all_tasks(self) -> int:
        return self.tasks + sum(group.link.tasks for group in self._groups)

    def _launch(self, place: Place) -> None:
        place.link = _Processor()
        self._post(self._clock, place, greeting(self.host))

    def _launch_group(self, group: GroupPlace, deterministic: bool) -> None:
        group.link = _SimulatedGroup(
            self._costs, self._runner, self._limit, deterministic, lambda due, news: self._post(due, group, news)
        )
        self._post(self._clock, group, greeting(self.host))

    def _send_orders(self, group: GroupPlace, orders: list[Order]) -> None:
        costs, seconds = self._costs, self._costs.call
        for word, *parts in orders:
            if word == "task" and isinstance(step := group.task.step, Subtrees):
                seconds += costs.scheduler + costs.block * len(step.blocks) + costs.byte * sum(map(len, parts[1]))
            seconds += costs.byte * sum(len(part) for part in parts if isinstance(part, bytes))
        self.charge(seconds)
        group.link.inbox.append((self._clock + costs.latency / 2, seconds, orders))

    def _await_news(self, group: GroupPlace) -> None:
        self.charge(self._costs.call * bool(group.members))

    def _take_group_outcome(self, group: GroupPlace, outcome: Outcome) -> list[Reply]:
        self.charge(self._costs.block * len(outcome.blocks) if isinstance(outcome, TreeOutcome) else 0)
        return super()._take_group_outcome(group, outcome)

    def _poll(self, seconds: float) -> Iterator[tuple[Place, bytes | Death]]:
        """The groups run first, as far as no order of the coordinator's could yet have reached them."""
        while self._groups:
            first = min((group.link for group in self._groups), key=_SimulatedGroup.next_due)
            if first.next_due() > max(self._clock, min(self._first_due(), self._clock + seconds)):
                break
            first.step()
        return super()._poll(seconds)
