"""The caller's view of a search on Ray. Nothing here waits for Ray, so the caller can always stop in time."""

import math
import threading
import time
from dataclasses import replace
from typing import Any, Protocol

from pbc.runtime.coordinator import TICK
from pbc.runtime.events import rebuilt
from pbc.runtime.job import SearchJob
from pbc.runtime.listener import Listener
from pbc.task import wire
from pbc.task.failure import Failure
from pbc.task.summary import Ending, Summary

STOP_WAIT = 1.4  # seconds that the scheduler has to end, once the run is over
SAVE_WAIT = 10.0  # the seconds of silence allowed instead, if it has a checkpoint to write

# What the scheduler tells: a kind, and a value.
ALIVE = "alive"  # no value
LINE = "line"  # of the log: its text and level
EVENT = "event"  # for the watchers, flattened
PROGRESS = "progress"  # a Summary
END = "end"  # a Summary or a Failure
LOST = "lost"  # a Failure: Ray cannot be joined, or has lost the scheduler
News = list[list[Any]]


class Link(Protocol):
    """To a scheduler, which starts when the link is made."""

    def start(self, job: bytes) -> None: ...

    def interrupt(self) -> None: ...

    def news(self, seconds: float) -> News:
        """Waits at most that long. Once the scheduler is up, there is news every second."""

    def close(self) -> None:
        """Ends the scheduler and the workers at once."""


class Cluster:
    def __init__(self, link: Link, log: Listener) -> None:
        self.failure: Failure | None = None  # why it is lost, or was never reached
        self._link = link
        self._log = log
        self._last_heard = -math.inf
        self._latest = Summary(Ending.INTERRUPTED)
        self._result: Summary | Failure | None = None

    def is_ready(self, seconds: float = 0) -> bool:
        if seconds and self._last_heard == -math.inf:  # the caller has nothing else to do
            self._log.phase("waiting for Ray")
        if not self.failure:
            self._listen(seconds)
        return not self.failure and self._last_heard > -math.inf

    def search(self, job: SearchJob, interrupt: threading.Event, so_far: Summary) -> Summary:
        """DISPLACED if the cluster is lost. Whatever happens there, the best solution that was told is returned."""
        self._latest = so_far
        log = self._log
        self._link.start(wire.encode([vars(job), time.monotonic() - log.seconds(), log.level, log.is_watched]))
        try:
            while not self._has_ended() and not job.reason_to_stop(interrupt):
                self._listen(TICK)
        finally:  # also under an exception, so that the checkpoint is written and the node files go
            self._wait_for_end(job, is_interrupt=job.reason_to_stop(interrupt) is not Ending.TIME_LIMIT)
        if isinstance(self._result, Failure):
            return self._result.as_summary(self._latest)
        if self._result:
            return self._result
        if self.failure:
            return replace(self._latest, ending=Ending.DISPLACED, detail=self.failure.detail)
        if self._latest.ending is not Ending.INTERRUPTED and self._latest is not so_far:
            return self._latest  # it had ended, and was clearing up
        return replace(self._latest, ending=job.reason_to_stop(interrupt) or Ending.INTERRUPTED, detail="")

    def close(self) -> None:
        self._link.close()

    def _has_ended(self) -> bool:
        return self._result is not None or self.failure is not None

    def _wait_for_end(self, job: SearchJob, is_interrupt: bool) -> None:
        stopped = time.monotonic()
        if is_interrupt and not self._has_ended():
            self._link.interrupt()
        while not self._has_ended():
            give_up = self._last_heard + SAVE_WAIT if job.settings.checkpoint else stopped + STOP_WAIT
            if time.monotonic() >= give_up:
                return
            self._listen(TICK)

    def _listen(self, seconds: float) -> None:
        for kind, value in self._link.news(seconds):
            self._last_heard = time.monotonic()
            if kind == LINE:
                self._log.line(*value)
            elif kind == EVENT:
                self._log.tell(rebuilt(*value))
            elif kind == PROGRESS:
                self._latest = value
            elif kind == END:
                self._result = value
            elif kind == LOST:
                self.failure = value
