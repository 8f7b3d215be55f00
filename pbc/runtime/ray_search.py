"""A search on a Ray that this process is connected to: the scheduler actor, and the driver that watches it."""

import queue
import threading
import time
from dataclasses import replace
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from pbc.report.log import Log
from pbc.runtime.coordinator import TICK, Coordinator, worker_count
from pbc.runtime.ray_pool import RayPool, cause_of, this_host
from pbc.runtime.rig import Rig
from pbc.task import wire
from pbc.task.failure import Failure
from pbc.task.problem import Problem
from pbc.task.summary import Ending, Summary

STOP_WAIT = 5.0  # seconds that the actor has to end by itself, once the run is over


class SchedulerActor:
    """One thread runs the coordinator while another answers the driver."""

    def __init__(self) -> None:
        self._interrupt = threading.Event()
        self._news: queue.SimpleQueue[str | Summary] = queue.SimpleQueue()

    def run(self, encoded_problem: bytes, rig: Rig, workers: int, seconds_left: float, seconds_gone: float) -> bytes:
        """A Summary or a Failure, encoded."""
        now = time.monotonic()
        try:
            problem = wire.decode(encoded_problem)
            log = Log(problem.settings, self._news.put, now - seconds_gone)
            coordinator = Coordinator(
                problem, RayPool(workers, rig), rig.runner, now + seconds_left, self._interrupt, log
            )
            return wire.encode(coordinator.run(on_incumbent=self._news.put))
        except Exception as error:
            return wire.encode(Failure.of(error))

    def news(self, interrupt: bool) -> bytes:
        """The log lines since the last call, and a Summary for each new incumbent."""
        if interrupt:
            self._interrupt.set()
        return wire.encode([self._news.get() for _ in range(self._news.qsize())])


def search_on_ray(problem: Problem, deadline: float, interrupt: threading.Event, log: Log, rig: Rig) -> Summary:
    workers = worker_count(problem.settings, max(int(ray.cluster_resources().get("CPU", 0)), 1))
    # The scheduler stays on the driver's host, because workfiledir is a folder there. A Ray Client has no such host.
    client = ray.util.client.ray.is_connected()
    beside_driver = None if client else NodeAffinitySchedulingStrategy(this_host(), soft=True)
    actor_class: Any = ray.remote(SchedulerActor)
    actor = actor_class.options(num_cpus=0, max_concurrency=2, scheduling_strategy=beside_driver).remote()
    driver = _Driver(actor, deadline, interrupt, log)
    try:
        return driver.run(wire.encode(problem), rig, workers)
    except ray.exceptions.RayError as error:
        return replace(driver.latest, ending=Ending.FAILED, detail=f"Ray lost the scheduler: {cause_of(error)}")
    finally:
        driver.close()


class _Driver:
    def __init__(self, actor: Any, deadline: float, interrupt: threading.Event, log: Log) -> None:
        self.latest = Summary(Ending.INTERRUPTED)  # what is left if the actor is lost
        self._actor = actor
        self._deadline = deadline
        self._interrupt = interrupt
        self._log = log
        self._search: Any = None

    def run(self, problem: bytes, rig: Rig, workers: int) -> Summary:
        if not self._relay_news(patience=0):  # the actor is up once it answers
            return self._abandoned()
        seconds_left = self._deadline - time.monotonic()
        self._search = self._actor.run.remote(problem, rig, workers, seconds_left, self._log.seconds())
        done = False
        while not done:
            done = bool(ray.wait([self._search], timeout=2 * TICK)[0])
            if not self._relay_news(STOP_WAIT):
                return self._abandoned()
        reply = wire.decode(ray.get(self._search))
        return reply.as_summary(self.latest) if isinstance(reply, Failure) else reply

    def close(self) -> None:
        """If an exception is passing, the actor first gets the time to remove its node files."""
        if self._search is not None and not ray.wait([self._search], timeout=0)[0]:
            self._actor.news.remote(True)
            ray.wait([self._search], timeout=STOP_WAIT)
        ray.kill(self._actor)

    def _relay_news(self, patience: float) -> bool:
        """False if the run is over and the actor has not answered within `patience` seconds."""
        call = self._actor.news.remote(self._interrupt.is_set())
        while not ray.wait([call], timeout=TICK)[0]:
            if self._interrupt.is_set() or time.monotonic() >= self._deadline:
                patience -= TICK
                if patience < 0:
                    return False
        for item in wire.decode(ray.get(call)):
            if isinstance(item, Summary):
                self.latest = item
            else:
                self._log.line(item)
        return True

    def _abandoned(self) -> Summary:
        return replace(self.latest, ending=Ending.INTERRUPTED if self._interrupt.is_set() else Ending.TIME_LIMIT)
