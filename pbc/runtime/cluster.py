"""The caller's view of a search on Ray. Nothing here waits for Ray, so the caller can always stop in time."""

import math
import threading
import time
from dataclasses import replace
from typing import Any, Protocol

from pbc.runtime.coordinator import TICK
from pbc.runtime.events import rebuilt
from pbc.runtime.job import Offers, SearchJob
from pbc.runtime.listener import Listener
from pbc.task import wire
from pbc.task.callbacks import NO_ANSWER, CallbackError, Callbacks
from pbc.task.failure import Failure
from pbc.task.solution import Solution
from pbc.task.summary import FINISHED, Ending, Summary

STOP_WAIT = 1.4  # seconds that the scheduler has to end, once the run is over
SAVE_WAIT = 10.0  # the seconds of silence allowed instead, if it has a checkpoint to write

# What the scheduler tells: a kind, and a value.
ALIVE = "alive"  # no value
LINE = "line"  # of the log: its text and level
NOTICE = "notice"  # of the log; only a Ray job has any to tell
EVENT = "event"  # for the watchers, flattened
PROGRESS = "progress"  # a Summary
QUESTION = "question"  # for Callbacks.answer
END = "end"  # a Summary or a Failure
LOST = "lost"  # a Failure: Ray cannot be joined, or has lost the scheduler
News = list[list[Any]]

# What the caller tells: a kind of one byte, and data.
JOB = b"j"
INTERRUPT = b"i"  # no data
ANSWER = b"a"  # to the last question
OFFER = b"o"  # a Solution


class Link(Protocol):
    """To a scheduler, which starts when the link is made."""

    def tell(self, kind: bytes, data: bytes = b"") -> None: ...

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
        self._callbacks: Callbacks | None = None
        self._callback_error: CallbackError | None = None

    def is_ready(self, seconds: float = 0) -> bool:
        if seconds and self._last_heard == -math.inf:  # the caller has nothing else to do
            self._log.phase("waiting for Ray")
        if not self.failure:
            self._listen(seconds)
        return not self.failure and self._last_heard > -math.inf

    def search(self, job: SearchJob, interrupt: threading.Event, so_far: Summary, offers: Offers) -> Summary:
        """DISPLACED if the cluster is lost. Whatever happens there, the best solution that was told is returned."""
        self._latest, self._callbacks = so_far, job.callbacks
        log = self._log
        offered = self._send_offers(offers())
        self._link.tell(JOB, wire.encode([vars(job), time.monotonic() - log.seconds(), log.level, log.is_watched]))
        try:
            while not self._has_ended() and not job.reason_to_stop(interrupt):
                self._listen(TICK)
                offered = offered[-1:] + self._send_offers(offers())
        finally:  # also under an exception, so that the checkpoint is written and the node files go
            self._wait_for_end(job, is_interrupt=job.reason_to_stop(interrupt) is not Ending.TIME_LIMIT)
        if self._callback_error:
            raise self._callback_error
        summary = self._summary(job, interrupt, so_far)
        return summary if summary.ending in FINISHED or not offered else summary.with_solution(offered[-1])

    def close(self) -> None:
        self._link.close()

    def _send_offers(self, solutions: list[Solution]) -> list[Solution]:
        for solution in solutions:
            self._link.tell(OFFER, wire.encode(solution))
        return solutions

    def _summary(self, job: SearchJob, interrupt: threading.Event, so_far: Summary) -> Summary:
        if isinstance(self._result, Failure):
            return self._result.as_summary(self._latest)
        if self._result:
            return self._result
        if self.failure:
            return replace(self._latest, ending=Ending.DISPLACED, detail=self.failure.detail)
        if self._latest.ending is not Ending.INTERRUPTED and self._latest is not so_far:
            return self._latest  # it had ended, and was clearing up
        return replace(self._latest, ending=job.reason_to_stop(interrupt) or Ending.INTERRUPTED, detail="")

    def _has_ended(self) -> bool:
        return self._result is not None or self.failure is not None

    def _wait_for_end(self, job: SearchJob, is_interrupt: bool) -> None:
        stopped = time.monotonic()
        if is_interrupt and not self._has_ended():
            self._link.tell(INTERRUPT)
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
            elif kind == QUESTION:
                self._answer(value)
            elif kind == END:
                self._result = value
            elif kind == LOST:
                self.failure = value

    def _answer(self, question: bytes) -> None:
        assert self._callbacks
        answer = NO_ANSWER  # which ends the search
        try:
            answer = self._callbacks.answer(question)
        except CallbackError as error:
            self._callback_error = error
        finally:
            self._link.tell(ANSWER, answer)
            self._last_heard = time.monotonic()
