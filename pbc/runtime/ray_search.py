"""The scheduler actor, and the links to it from a process that is connected to Ray."""

import contextlib
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from pbc.directives.table import Settings
from pbc.runtime.cluster import (
    ALIVE,
    ANSWER,
    END,
    EVENT,
    INTERRUPT,
    JOB,
    LINE,
    LOST,
    OFFER,
    PROGRESS,
    QUESTION,
    Link,
    News,
)
from pbc.runtime.coordinator import coordinate
from pbc.runtime.events import Event, flattened
from pbc.runtime.job import SearchJob
from pbc.runtime.listener import Listener
from pbc.runtime.pool import Executor
from pbc.runtime.questions import Questioner
from pbc.runtime.ray_calls import cause_of, this_host
from pbc.runtime.ray_pool import RayPool
from pbc.task import wire
from pbc.task.callbacks import NO_ANSWER, RELAY
from pbc.task.failure import Failure
from pbc.task.solution import Solution
from pbc.task.summary import Ending, Summary

HEARTBEAT = 1.0  # seconds; every call takes a few milliseconds of a core from the workers on this host


class _RelayedLog(Listener):
    """Sends the caller's log as much as that wants."""

    def __init__(
        self, settings: Settings, send: Callable[[list[Any]], None], started: float, level: int, is_watched: bool
    ) -> None:
        super().__init__(settings, level, started)
        self._send, self._is_watched = send, is_watched

    @property
    def is_watched(self) -> bool:
        return self._is_watched

    def line(self, text: str, level: int = 0) -> None:
        if level <= self.level:
            self._send([LINE, [text, level]])

    def tell(self, event: Event) -> None:
        if self._is_watched:
            self._send([EVENT, flattened(event)])


class SchedulerActor:
    """One thread runs the coordinator, one waits for news, and one takes what else the caller tells."""

    def __init__(self, host: str) -> None:
        self._host = host
        self._interrupt = threading.Event()
        self._news: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
        self._news.put([ALIVE, None])
        self._offers: queue.SimpleQueue[Solution] = queue.SimpleQueue()
        self._questioner = Questioner(lambda question: self._news.put([QUESTION, question]))

    def hear(self, kind: bytes, data: bytes) -> None:
        """A job takes until its end."""
        if kind == JOB:
            self._run(data)
        elif kind == INTERRUPT:
            self._interrupt.set()
        elif kind == ANSWER:
            self._questioner.answer(data)
        elif kind == OFFER:
            self._offers.put(wire.decode(data))

    def _run(self, message: bytes) -> None:
        RELAY.set(self._questioner.ask)
        try:
            fields, *of_log = wire.decode(message)
            job = SearchJob(**fields)
            self._news.put([END, self._search(job, _RelayedLog(job.settings, self._news.put, *of_log))])
        except Exception as error:
            self._news.put([END, Failure.of(error)])

    def news(self, seconds: float) -> bytes:
        try:
            first = self._news.get(timeout=seconds)
        except queue.Empty:
            first = [ALIVE, None]
        return wire.encode([first, *(self._news.get() for _ in range(self._news.qsize()))])

    def _search(self, job: SearchJob, log: Listener) -> Summary:
        pool = RayPool(job, self._host)
        should_leave = pool.is_deserted if job.has_moved else None
        summary = coordinate(job, pool, self._interrupt, log, should_leave, self._report, self._offered)
        is_deserted = summary.ending is Ending.DISPLACED and not summary.detail
        return replace(summary, detail="it has no worker to give") if is_deserted else summary

    def _report(self, summary: Summary) -> None:
        self._news.put([PROGRESS, summary])

    def _offered(self) -> list[Solution]:
        return [self._offers.get() for _ in range(self._offers.qsize())]


class ActorLink:
    """The scheduler stays on this host, with which it shares its folders and its clock."""

    def __init__(self) -> None:
        here = NodeAffinitySchedulingStrategy(this_host(), soft=False)
        actor_class: Any = ray.remote(SchedulerActor)
        options = {"num_cpus": 0, "max_concurrency": 3, "scheduling_strategy": here, "enable_task_events": False}
        self._actor = actor_class.options(**options).remote(this_host())
        self._ask()

    def tell(self, kind: bytes, data: bytes = b"") -> None:
        self._actor.hear.remote(kind, data)

    def news(self, seconds: float) -> News:
        if not wait([self._answer], seconds).done:
            return []
        try:
            answer = self._answer.result()
            self._ask()
            return wire.decode(answer)
        except ray.exceptions.RayError as error:
            return [[LOST, Failure("failure", f"Ray lost the scheduler: {cause_of(error)}")]]

    def close(self) -> None:
        with contextlib.suppress(ray.exceptions.RayError):
            ray.kill(self._actor)

    def _ask(self) -> None:
        self._call = self._actor.news.remote(HEARTBEAT)  # Ray forgets a call that nobody refers to
        self._answer: Future[bytes] = self._call.future()


class ThreadLink:
    """A Ray Client's host is not in the cluster and can hold no actor, so there the scheduler is a thread."""

    def __init__(self) -> None:
        self._scheduler = SchedulerActor(Executor.host)

    def tell(self, kind: bytes, data: bytes = b"") -> None:
        if kind == JOB:
            threading.Thread(target=self._scheduler.hear, args=(kind, data), daemon=True).start()
        else:
            self._scheduler.hear(kind, data)

    def news(self, seconds: float) -> News:
        if not ray.util.client.ray.is_connected():
            return [[LOST, Failure("failure", "the Ray Client has lost its connection")]]
        return wire.decode(self._scheduler.news(seconds))

    def close(self) -> None:
        self.tell(INTERRUPT)
        self.tell(ANSWER, NO_ANSWER)


def link_to_connected_ray() -> Link:
    return ThreadLink() if ray.util.client.ray.is_connected() else ActorLink()
