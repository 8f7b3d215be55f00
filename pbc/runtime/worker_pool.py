"""What processes and Ray actors have in common: they come up, take one task at a time, die and are replaced."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pbc.runtime.pool import Lost, Pool, Reply
from pbc.task import wire
from pbc.task.failure import Failure
from pbc.task.messages import Outcome, Task
from pbc.task.problem import Problem
from pbc.version import __version__

MOST_FAILED_STARTS = 3  # in a row, in one place of the pool


@dataclass(eq=False)
class Place:
    """One of the pool's workers, through all its replacements."""

    link: Any = None  # the process or actor, if there is one
    host: str | None = None  # known once it is up
    task: int | None = None
    versions: set[int] = field(default_factory=set)  # of the problem, which it has been sent
    failed_starts: int = 0
    worked_on: str | None = None  # the host of its last outcome


@dataclass(frozen=True)
class Death:
    cause: str


class WorkerPool(Pool, ABC):
    def __init__(self, size: int, start_after: float, inline_after: float, gather_for: float) -> None:
        """All in seconds. Workers start after `start_after`. If none is up after `inline_after`, tasks run inline
        meanwhile. The first worker that is up waits at most `gather_for` for the others."""
        self.size = size
        self._places = [Place() for _ in range(size)]
        self._idle: list[Place] = []
        self._running = 0
        self._start_time = time.monotonic() + start_after
        self._inline_time = time.monotonic() + inline_after
        self._gather_for = gather_for
        self._work_time = math.inf
        self._unlaunched = list(self._places)
        self._parcels: dict[int, Any] = {}  # by version of the problem
        self._signal = math.inf, False

    def allows_inline(self) -> bool:
        return time.monotonic() >= self._inline_time

    def has_idle_worker(self) -> bool:
        return bool(self._idle) and time.monotonic() >= self._work_time

    def running(self) -> int:
        return self._running

    def submit(self, task: Task, problems: dict[int, Problem]) -> None:
        if task.version not in self._parcels:
            self._parcels = {version: parcel for version, parcel in self._parcels.items() if version in problems}
            self._parcels[task.version] = self._parcel(wire.encode(problems[task.version]))
        place = self._idle.pop(0)
        parcel = None if task.version in place.versions else self._parcels[task.version]
        place.versions.add(task.version)
        place.task = task.number
        self._running += 1
        self._send_task(place, wire.encode(task), parcel, list(problems))

    def wait(self, seconds: float) -> list[Reply]:
        replies: list[Reply] = []
        if time.monotonic() >= self._start_time and not self._signal[1]:
            launching, self._unlaunched = self._unlaunched, []
            for place in launching:
                try:
                    self._launch(place)
                except OSError as error:
                    replies += self._bury(place, f"it could not start: {error.strerror}")
        for place, event in self._poll(seconds):
            if isinstance(event, Death):
                replies += self._bury(place, event.cause)
            elif place.host is None:
                replies += self._welcome(place, *wire.decode(event))
            else:
                replies.append(wire.decode(event))
                if isinstance(replies[-1], Outcome):
                    place.worked_on = place.host
                place.task = None
                self._running -= 1
                self._idle.append(place)
        return replies

    def signal(self, incumbent: float, stop: bool) -> None:
        self._signal = incumbent, stop
        for place in self._places:
            if place.host is not None:
                self._send_signal(place, incumbent, stop)

    def took_part(self) -> list[str]:
        return [place.worked_on for place in self._places if place.worked_on is not None]

    def close(self) -> None:
        self._kill([place for place in self._places if place.link is not None])

    def _welcome(self, place: Place, host: str, version: str) -> list[Reply]:
        if version != __version__:
            return self._bury(place, f"host {host} has pbc {version}, not {__version__}")
        place.host, place.failed_starts = host, 0
        self._idle.append(place)
        self._work_time = min(self._work_time, time.monotonic() + self._gather_for * (len(self._idle) < self.size))
        self._inline_time = math.inf  # for good: a task that kills workers must never run in the coordinator
        if self._signal[0] < math.inf:
            self._send_signal(place, *self._signal)
        return []

    def _bury(self, place: Place, cause: str) -> list[Reply]:
        replies: list[Reply] = [Lost(place.task, cause)]
        if place.link is not None:
            self._kill([place])
        if place in self._idle:
            self._idle.remove(place)
        self._running -= place.task is not None
        place.failed_starts += place.host is None
        place.link, place.host, place.task, place.versions = None, None, None, set()
        if place.failed_starts < MOST_FAILED_STARTS:
            self._unlaunched.append(place)
        elif self._inline_time == math.inf and all(each.failed_starts >= MOST_FAILED_STARTS for each in self._places):
            replies.append(Failure("failure", f"no worker can be started: {cause}"))
        return replies

    def _parcel(self, problem: bytes) -> Any:
        """What `_send_task` needs to give a worker this version of the problem."""
        return problem

    @abstractmethod
    def _launch(self, place: Place) -> None:
        """Sets `place.link`. The worker's first message is its greeting."""

    @abstractmethod
    def _send_task(self, place: Place, task: bytes, parcel: Any, versions: list[int]) -> None:
        """The arguments of Worker.run. If the worker is dead, `_poll` says so later."""

    @abstractmethod
    def _send_signal(self, place: Place, incumbent: float, stop: bool) -> None: ...

    @abstractmethod
    def _poll(self, seconds: float) -> Iterable[tuple[Place, bytes | Death]]:
        """At most one message, or the death, of each worker."""

    @abstractmethod
    def _kill(self, places: list[Place]) -> None: ...
