"""A worker, whether a process or a Ray actor. One thread runs its tasks while another brings it signals."""

import functools
import math
import pkgutil
import socket
import time
from collections.abc import Callable
from dataclasses import replace

from pbc.runtime.deltas import NO_TASK, patched
from pbc.runtime.parcels import Delivered, with_original
from pbc.runtime.questions import Questioner
from pbc.runtime.rig import execute
from pbc.task import wire
from pbc.task.callbacks import NO_ANSWER, RELAY
from pbc.task.failure import Failure
from pbc.task.messages import Outcome, TaskProgress
from pbc.task.problem import NO_ORIGINAL
from pbc.task.solution import Solution
from pbc.task.steps import UNLIMITED
from pbc.version import __version__

NEWS_PAUSE = 0.03  # seconds for which a new solution waits for a better one, or for the end of its task


class Worker:
    """Also the Signals of the task that it runs."""

    def __init__(self, runner: str, send: Callable[[bytes], object] = lambda message: None) -> None:
        """`send` takes a message to the coordinator while a task runs."""
        pkgutil.resolve_name(runner)  # so that a worker counts as up only once the search is imported
        self._runner = runner
        self._delivered = Delivered()
        self._task = NO_TASK
        self._incumbent = math.inf
        self._stopped: int | None = None  # the number of a task
        self._is_retired = False
        self._send, self._news_due = send, math.inf
        self._news: Solution | None = None
        self._strides = 0  # that it has reported of its task
        self._unreported: dict[int, Solution] = {}  # by the stride in which each was found
        self._questioner = Questioner(lambda question: send(wire.encode([question])))

    def run(self, task: bytes, parcels: list[bytes], versions: list[int]) -> bytes:
        """Encodes what `result_of` gives, with the wall and CPU seconds that it took."""
        RELAY.set(self._questioner.ask)
        started, first_cpu = time.monotonic(), time.thread_time()
        result = self.result_of(task, parcels, versions)
        seconds = [time.monotonic() - started, time.thread_time() - first_cpu]
        try:
            return wire.encode([result, *seconds])
        except Exception as error:
            return wire.encode([Failure.of(error), *seconds])

    def result_of(
        self, task: bytes, parcels: list[bytes], versions: list[int], most_work: int = UNLIMITED
    ) -> Outcome | Failure:
        """`task` is a delta. Each parcel comes with the first task that needs it; `versions` stay."""
        self._news, self._news_due, self._strides, self._unreported = None, math.inf, 0, {}
        try:
            self._task = patched(self._task, wire.decode(task))
            self._delivered.unpack(parcels, versions)
            capped = self._task if most_work >= self._task.most_work else replace(self._task, most_work=most_work)
            result = execute(self._runner, self._delivered.problems[capped.version], capped, self)
            return with_original(result, NO_ORIGINAL)
        except Exception as error:
            return Failure.of(error)

    def signal(self, incumbent: float, stop: int | None) -> None:
        """`stop` names a task, because a signal may arrive before it or after it."""
        self._incumbent = min(self._incumbent, incumbent)
        if stop is not None:
            self._stopped = stop

    def answer(self, answer: bytes) -> None:
        self._questioner.answer(answer)

    def retire(self) -> None:
        """The search is over, and no task of it is wanted."""
        self._is_retired = True
        self.answer(NO_ANSWER)

    def found(self, solution: Solution) -> None:
        if self._task.stride < UNLIMITED:
            self._unreported[solution.found_at // self._task.stride] = solution
        else:
            self._send_soon(solution)

    def _send_soon(self, solution: Solution) -> None:
        self._news, self._news_due = solution, min(self._news_due, time.monotonic() + NEWS_PAUSE)

    def reached(self, work: int) -> None:
        if work // self._task.stride > self._strides:
            self._strides = work // self._task.stride
            self._report(TaskProgress(self._task.number, work, tuple(self._unreported.values())))
            self._unreported = {}

    def _report(self, progress: TaskProgress) -> None:
        self._send(wire.encode([progress]))

    def stopped(self) -> bool:
        if self._news and time.monotonic() >= self._news_due:
            self._send(wire.encode([self._news]))
            self._news, self._news_due = None, math.inf
        return self._is_retired or self._stopped == self._task.number

    def incumbent(self) -> float:
        return self._incumbent


def greeting(host: str) -> bytes:
    """Every release must begin with these three, so that any other can refuse it by name."""
    return wire.encode([host, __version__, socket.gethostname(), highspy_version()])


@functools.cache
def highspy_version() -> str:
    """HiGHS solves some of a task's LPs, so a fingerprint can depend on it."""
    from importlib import metadata

    try:
        return metadata.version("highspy")
    except metadata.PackageNotFoundError:  # as in a bundled program
        return "unknown"
