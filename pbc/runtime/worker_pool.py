"""What processes and Ray actors have in common: they come up, take one task at a time, die and are replaced."""

import math
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from pbc.runtime.deltas import NO_TASK, delta
from pbc.runtime.parcels import ORIGINAL, parcel_of, with_original
from pbc.runtime.pool import Executor, Lost, Question, Reply
from pbc.runtime.stragglers import Pace
from pbc.runtime.worker import highspy_version
from pbc.task import wire
from pbc.task.failure import Failure
from pbc.task.messages import Outcome, Task, TaskProgress, TreeOutcome
from pbc.task.problem import NO_ORIGINAL, Problem, original_of
from pbc.task.solution import Solution
from pbc.task.summary import Usage
from pbc.version import __version__

MOST_FAILED_STARTS = 3  # in a row, in one place of the pool
LONG_TASK = 10.0  # seconds, after which a shrinking pool no longer waits for a task's end


@dataclass(eq=False)
class Place:
    """One of the pool's workers, through all its replacements."""

    lane: int  # from 1
    link: Any = None  # the process or actor, if there is one
    host: str | None = None  # known once it is up
    task: Task = NO_TASK  # the last that it was sent
    since: float | None = None  # when it was sent that task, until it replies
    work: int = 0  # that it has reported of that task
    versions: set[int] = field(default_factory=set)  # the keys of the parcels that it has been sent
    failed_starts: int = 0
    worked_on: str | None = None  # the host of its last outcome
    host_name: str = ""  # for people
    worked: float = 0.0  # seconds, on the tasks that it no longer holds
    is_wanted: bool = False  # whether it counts in the pool's size


@dataclass(frozen=True)
class Death:
    cause: str


class WorkerPool(Executor, ABC):
    def __init__(self, size: int, start_after: float, inline_after: float, gather_for: float) -> None:
        """All in seconds. Workers start after `start_after`. If none is up after `inline_after`, tasks run inline
        meanwhile. The first worker that is up waits at most `gather_for` for the others."""
        super().__init__()
        self.size = 0
        self._places: list[Place] = []
        self._unlaunched: list[Place] = []
        self._idle: deque[Place] = deque()
        self._holders: dict[int, list[Place]] = {}  # of each task whose outcome is wanted, the longest running first
        self._up = self._running = 0
        self._start_time = self.now() + start_after
        self._inline_time = self.now() + inline_after
        self._gather_for = gather_for
        self._work_time = math.inf
        self._parcels: dict[int, Any] = {}  # by key
        self._original = NO_ORIGINAL
        self._stopping = False
        self._pace = Pace()
        self._worked = Usage()  # by the tasks that have come back
        self._start_times = 0.0  # the sum over those that have not
        self._grow(size)

    def allows_inline(self) -> bool:
        return self.now() >= self._inline_time

    def has_idle_worker(self) -> bool:
        return bool(self._idle) and self._running + self._runs_inline < self.size and self.now() >= self._work_time

    def running(self) -> int:
        return len(self._holders)

    def submit(self, task: Task, problems: dict[int, Problem]) -> None:
        self._free_a_worker()
        self._give(self._idle.popleft(), task, problems)

    def double_straggler(self, problems: dict[int, Problem]) -> int | None:
        slow = next((places[0] for places in self._holders.values() if len(places) == 1), None)
        if slow is None or slow.since is None or self.now() - slow.since < self._pace.patience(slow.task, slow.work):
            return None
        self._free_a_worker()
        place = next((place for place in self._idle if place.host != slow.host), self._idle[0])
        self._idle.remove(place)
        self._give(place, slow.task, problems)
        return slow.task.number

    def wait(self, seconds: float) -> list[Reply]:
        replies: list[Reply] = []
        if self._unlaunched and self.now() >= self._start_time and not self._stopping:
            launching, self._unlaunched = self._unlaunched, []
            for place in launching:
                try:
                    self._launch(place)
                except OSError as error:
                    replies += self._bury(place, f"it could not start: {error.strerror}")
        for place, event in self._poll(seconds):
            replies += self._hear(place, event)
        return replies

    def signal(self, incumbent: float, stop: bool) -> None:
        self._stopping = stop
        for number, places in self._holders.items():
            for place in places:
                self._send_signal(place, incumbent, number if stop else None)

    def cancel(self, number: int) -> None:
        for place in self._holders.pop(number, ()):
            self._send_signal(place, math.inf, number)

    def took_part(self) -> list[str]:
        return [place.worked_on for place in self._places if place.worked_on is not None] + super().took_part()

    def usage(self) -> Usage:
        """Running tasks are taken to get as much of a processor as the earlier ones did."""
        running = self._running * self.now() - self._start_times
        cpu_share = self._worked.cpu / self._worked.busy if self._worked.busy else 1.0
        return super().usage() + self._worked + Usage(0, running, cpu_share * running)

    def worked(self) -> list[float]:
        now = self.now()
        return super().worked() + [
            each.worked + (0 if each.since is None else now - each.since) for each in self._places
        ]

    def host_names(self) -> list[str]:
        return super().host_names() + [place.host_name for place in self._places]

    def lane_of(self, number: int) -> int:
        return self._holders[number][0].lane

    def close(self) -> None:
        self._kill([place for place in self._places if place.link is not None])

    def _present(self) -> int:
        return self._up if self._counted_until >= self._work_time else 0

    def _grow(self, size: int) -> None:
        if size <= self.size:
            return
        self._places += [Place(lane) for lane in range(len(self._places) + 1, size + 1)]
        added = [place for place in self._places if not place.is_wanted][: size - self.size]
        for place in added:
            place.is_wanted = True
        self._unlaunched += added
        self.size, self.largest_size = size, len(self._places)

    def _shrink(self, size: int) -> None:
        """First those that are not up, then host by host, so that hosts fall empty. The last hosts are those that
        would stay anyway: with a long task, or the coordinator. A busy worker waits for a later call."""
        wanted, long_ago = [place for place in self._places if place.is_wanted], self.now() - LONG_TASK
        crowd = Counter(place.host for place in wanted)
        staying = {self.host} | {place.host for place in wanted if place.since is not None and place.since < long_ago}

        def turn(place: Place) -> tuple[Any, ...]:
            if place.host in staying:
                return 2, place.since is not None
            return place.host is not None, crowd[place.host], place.host, place.since is not None

        for place in sorted(wanted, key=turn)[: max(self.size - size, 0)]:
            if self._may_let_go(place):
                self._vacate(place)
                if place in self._unlaunched:
                    self._unlaunched.remove(place)
                place.is_wanted, place.failed_starts = False, 0
                self.size -= 1

    def _may_let_go(self, place: Place) -> bool:
        return place.since is None

    def _give(self, place: Place, task: Task, problems: dict[int, Problem]) -> None:
        message, place.since, place.work = self._message(place, task, problems), self.now(), 0
        self._holders.setdefault(task.number, []).append(place)
        self._running += 1
        self._start_times += place.since
        self._send_task(place, *message)

    def _message(self, place: Place, task: Task, problems: dict[int, Problem]) -> tuple[bytes, list[Any], list[int]]:
        """What the place lacks of the task and its problem, and the versions that it should keep."""
        keys, problem = (ORIGINAL, task.version), problems[task.version]
        if task.version not in self._parcels:
            self._original = original_of(problem)
            self._parcels = {key: parcel for key, parcel in self._parcels.items() if key in (ORIGINAL, *problems)}
            self._parcels |= {key: self._parcel(parcel_of(problem, key)) for key in keys if key not in self._parcels}
        parcels = [self._parcels[key] for key in keys if key not in place.versions]
        place.versions.update(keys)
        changes, place.task = delta(place.task, task), task
        return wire.encode(changes), parcels, list(problems)

    def _release(self, place: Place) -> list[Place]:
        """The other holders of the task that it had."""
        assert place.since is not None
        self._running -= 1
        self._start_times = self._start_times - place.since if self._running else 0.0
        place.since = None
        return [other for other in self._holders.get(place.task.number, ()) if other is not place]

    def _hear(self, place: Place, event: bytes | Death) -> list[Reply]:
        if isinstance(event, Death):
            return self._bury(place, event.cause)
        message = wire.decode(event)
        if place.since is None:
            cause = self._reason_to_refuse(place, *message[:4])
            return self._bury(place, cause) if cause else self._welcome(place, message[0], message[2])
        if isinstance(message[0], Solution | TaskProgress):
            self._await_more(place)
            return [self._noted(place, message[0])]
        if len(message) == 1:
            return [Question(message[0], partial(self._send_answer, place))]
        return self._take_result(place, *message)

    def _noted(self, place: Place, news: Solution | TaskProgress) -> Reply:
        if isinstance(news, TaskProgress) and news.number == place.task.number:
            place.work = news.work
        return news

    def _take_result(self, place: Place, result: Outcome | Failure, seconds: float, cpu: float) -> list[Reply]:
        others = self._release(place)
        self._idle.append(place)
        self._worked += Usage(0, seconds, cpu)
        place.worked += seconds
        if self._holders.pop(place.task.number, None) is None:
            return []  # it was cancelled, or the other copy came first, and so it may have been cut short
        for other in others:
            self._send_signal(other, math.inf, place.task.number)
        if isinstance(result, Outcome):
            place.worked_on = place.host
            if isinstance(result, TreeOutcome):
                self._pace.observe(result, seconds)
        return [with_original(result, self._original)]

    def _reason_to_refuse(self, place: Place, host: str, version: str, name: str = "", highspy: str = "unknown") -> str:
        for package, theirs, ours in ("pbc", version, __version__), ("highspy", highspy, highspy_version()):
            if theirs != ours:
                self._refuse(place, host)
                return f"refused: host {name or host} has {package} {theirs}, not {ours}"
        return ""

    def _welcome(self, place: Place, host: str, name: str) -> list[Reply]:
        self._count_time()
        self._up += place.host is None
        place.host, place.host_name, place.failed_starts = host, name, 0
        self._idle.append(place)
        gather_for = self._gather_for * (self._up < self.size and not self._ran_inline)
        self._work_time = min(self._work_time, self.now() + gather_for)
        self._inline_time = math.inf  # for good: a task that kills workers must never run in the coordinator
        return []

    def _bury(self, place: Place, cause: str) -> list[Reply]:
        replies: list[Reply] = [Lost(None, cause, lane=place.lane)]
        if place.since is not None:
            place.worked += self.now() - place.since
            others, number = self._release(place), place.task.number
            if self._holders.pop(number, None):
                replies = [Lost(number, cause, bool(others), place.lane)]
            if others:
                self._holders = {number: others} | self._holders
        place.failed_starts += place.host is None
        self._vacate(place)
        self._greet_idle_workers()
        if place.failed_starts < MOST_FAILED_STARTS:
            self._unlaunched.append(place)
        elif self._inline_time == math.inf:
            if all(each.failed_starts >= MOST_FAILED_STARTS for each in self._places if each.is_wanted):
                replies.append(Failure("failure", f"no worker can be started: {cause}"))
        return replies

    def _vacate(self, place: Place) -> None:
        """Ends its worker, which holds no task."""
        if place.link is not None:
            self._kill([place])
        if place in self._idle:
            self._idle.remove(place)
        self._count_time()
        self._up -= place.host is not None
        place.link, place.host, place.task, place.versions = None, None, NO_TASK, set()

    def _free_a_worker(self) -> None:
        """For a pool that says it has an idle worker when it can get one."""

    def _greet_idle_workers(self) -> None:
        """After a loss, which may have been of a whole host."""

    def _refuse(self, place: Place, host: str) -> None:
        """That host has another pbc or highspy."""

    def _await_more(self, place: Place) -> None:
        """Its task goes on after the last message."""

    def _send_answer(self, place: Place, answer: bytes) -> None:
        raise NotImplementedError("this pool's workers cannot reach the caller's callbacks")

    def _parcel(self, contents: bytes) -> Any:
        """What `_send_task` needs to give a worker this part of a problem."""
        return contents

    @abstractmethod
    def _launch(self, place: Place) -> None:
        """Sets `place.link`. The worker's first message is its greeting."""

    @abstractmethod
    def _send_task(self, place: Place, task: bytes, parcels: list[Any], versions: list[int]) -> None:
        """The arguments of Worker.run. It must not wait for the worker. If that is dead, `_poll` says so later."""

    @abstractmethod
    def _send_signal(self, place: Place, incumbent: float, stop: int | None) -> None: ...

    @abstractmethod
    def _poll(self, seconds: float) -> Iterable[tuple[Place, bytes | Death]]:
        """The messages of each worker in their order, or its death."""

    @abstractmethod
    def _kill(self, places: list[Place]) -> None: ...
