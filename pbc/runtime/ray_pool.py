"""Workers as Ray actors. They belong to the scheduler actor, and so die with it."""

import contextlib
import math
import os
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

import ray

from pbc.runtime.demand import Demand
from pbc.runtime.job import SearchJob, worker_count
from pbc.runtime.pool import Reply
from pbc.runtime.worker import Worker
from pbc.runtime.worker_pool import Death, Place, WorkerPool
from pbc.task.failure import ClusterLostError

INLINE_AFTER = 15.0  # seconds without a worker, as on a full cluster, after which the scheduler actor works meanwhile
DESERTED_AFTER = 15.0  # seconds without a worker, after which a delegated search goes home
FIRST_WORKER_WAIT = 120.0  # the same before the first, which an autoscaler may have to start
GATHER_FOR = 3.0  # seconds; whoever has paid for starting Ray wants to see all its workers in use
CENSUS_INTERVAL = 1.0  # seconds between counts of the cluster's CPUs
LOOK_INTERVAL = 0.25  # seconds between looks at the backlog, which is dear to count
USUAL_ROOM = 2**30  # bytes for each CPU, which a host that is yet to come is taken to have
WORKER_OPTIONS = {"num_cpus": 1, "max_concurrency": 2, "enable_task_events": False}
RAY_ERRORS = ray.exceptions.RayError, ConnectionError  # the second is the Ray Client's


class WorkerActor(Worker):
    """A call gives the worker's next message. Tasks run in a thread of their own, so it need not be the result."""

    def __init__(self, runner: str) -> None:
        self._messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._tasks: queue.SimpleQueue[Callable[[], bytes]] = queue.SimpleQueue()
        super().__init__(runner, self._messages.put)
        threading.Thread(target=self._work, daemon=True).start()

    def greet(self) -> bytes:
        return self.greeting(this_host())

    def run_stored(self, task: bytes, parcels: list[Any], versions: list[int]) -> bytes:
        """`parcels` are references into the object store."""
        self._tasks.put(partial(self.run, task, ray.get(parcels) if parcels else [], versions))
        return self._messages.get()

    def go_on(self, answer: bytes) -> bytes:
        self.answer(answer)
        return self._messages.get()

    def next_message(self) -> bytes:
        return self._messages.get()

    def _work(self) -> None:
        try:
            while True:
                self._messages.put(self._tasks.get()())
        finally:
            os._exit(1)  # or the call would wait for ever


class RayPool(WorkerPool):
    """With threads=0 it grows with the cluster, and a lost actor's successor waits for a machine.

    With maxworkers it follows the work instead. An actor that waits is what makes an autoscaler start a host.
    """

    def __init__(self, job: SearchJob, host: str) -> None:
        with _through_ray():
            self._cpus, self._room = _census()
        inline_after = math.inf if not job.inline else 0 if job.has_moved else INLINE_AFTER
        super().__init__(worker_count(job.settings, self._cpus), 0, inline_after, GATHER_FOR)
        self.host = host
        self._settings, self._runner, self._worker_bytes = job.settings, job.runner, job.worker_bytes
        self._actor_class: Any = ray.remote(WorkerActor)
        self._answers: queue.SimpleQueue[tuple[Place, Any, Future[bytes]]] = queue.SimpleQueue()
        self._calls: dict[Place, Any] = {}  # Ray forgets a call that nobody refers to
        self._refused: set[str] = set()
        self._deserted_at = self.now() + FIRST_WORKER_WAIT
        self._closed = threading.Event()
        self._demand: Demand | None = None
        self._look_due = self.now()
        if job.settings.maxworkers:
            most = worker_count(replace(job.settings, threads=0), job.settings.maxworkers)
            self._demand = Demand(self.size, max(job.settings.threads, 1), most, self.now())
        threading.Thread(target=self._keep_count, daemon=True).start()  # the question hangs while the head is away

    def is_deserted(self) -> bool:
        return not self._up and self.now() >= self._deserted_at

    def wait(self, seconds: float) -> list[Reply]:
        if self._up:
            self._deserted_at = self.now() + DESERTED_AFTER
        self._grow(self._demand.size if self._demand else worker_count(self._settings, self._cpus))
        with _through_ray():
            return super().wait(seconds)

    def fit_to(self, backlog: Callable[[], int]) -> None:
        if not self._demand:
            return
        if self.now() >= self._look_due:
            self._look_due = self.now() + LOOK_INTERVAL
            self._demand.observe(self.now(), backlog(), self._up, self.usage())
        if self._demand.size < self.size:
            self._shrink(self._demand.size)

    def close(self) -> None:
        self._closed.set()
        super().close()

    def _keep_count(self) -> None:
        while not self._closed.wait(CENSUS_INTERVAL):
            with contextlib.suppress(*RAY_ERRORS):
                self._cpus, self._room = _census()

    def _parcel(self, contents: bytes) -> Any:
        with _through_ray():
            return ray.put(contents)

    def _launch(self, place: Place) -> None:
        """It asks for memory only where that may be short: an autoscaler whose node types state none would start
        no host for it."""
        options: dict[str, Any] = dict(WORKER_OPTIONS)
        if self._worker_bytes > self._room:
            options["memory"] = self._worker_bytes
        if self._refused:
            options["label_selector"] = {"ray.io/node-id": f"!in({','.join(self._refused)})"}
        place.link = self._actor_class.options(**options).remote(self._runner)
        self._expect(place, place.link.greet.remote())

    def _refuse(self, place: Place, host: str) -> None:
        self._refused.add(host)
        place.failed_starts -= 1  # its successor goes elsewhere

    def _bury(self, place: Place, cause: str) -> list[Reply]:
        """The whole host may have gone, and an idle actor's death is silent. So each must greet again before it gets
        a task, or the lost task could go to three dead ones in a row."""
        replies = super()._bury(place, cause)
        while self._idle:
            idle = self._idle.pop()
            self._expect(idle, idle.link.greet.remote())
        return replies

    def _send_task(self, place: Place, task: bytes, parcels: list[Any], versions: list[int]) -> None:
        with _through_ray():
            self._expect(place, place.link.run_stored.remote(task, parcels, versions))

    def _send_signal(self, place: Place, incumbent: float, stop: int | None) -> None:
        place.link.signal.remote(incumbent, stop)

    def _send_answer(self, place: Place, answer: bytes) -> None:
        with _through_ray():
            self._expect(place, place.link.go_on.remote(answer))

    def _await_more(self, place: Place) -> None:
        self._expect(place, place.link.next_message.remote())

    def _expect(self, place: Place, call: Any) -> None:
        """By a callback, because the cost of ray.wait grows with the number of workers."""
        self._calls[place] = call
        call.future().add_done_callback(lambda answer: self._answers.put((place, call, answer)))

    def _poll(self, seconds: float) -> Iterator[tuple[Place, bytes | Death]]:
        try:
            answers = [self._answers.get(timeout=seconds)]
        except queue.Empty:
            return
        for place, call, answer in answers + [self._answers.get() for _ in range(self._answers.qsize())]:
            if self._calls.get(place) is not call:  # of a worker that was given back
                continue
            del self._calls[place]
            error = answer.exception()
            yield place, Death(cause_of(error)) if error else answer.result()

    def _kill(self, places: list[Place]) -> None:
        for place in places:
            self._calls.pop(place, None)
            with contextlib.suppress(*RAY_ERRORS):
                ray.kill(place.link)


def this_host() -> str:
    """Ray's own name for the node: containers on one machine may share a host name."""
    return ray.get_runtime_context().get_node_id()


def cause_of(error: BaseException) -> str:
    """One line from Ray's long messages. If they quote a traceback, its last line is the cause."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [type(error).__name__]
    if any(line.startswith("File ") for line in lines):
        return lines[-1]
    last = next((k for k, line in enumerate(lines) if not line.endswith((":", ","))), len(lines))
    return " ".join(lines[: last + 1])


@contextlib.contextmanager
def _through_ray() -> Iterator[None]:
    try:
        yield
    except RAY_ERRORS as error:
        raise ClusterLostError(f"Ray has failed: {cause_of(error)}") from None


def _census() -> tuple[int, float]:
    """The cluster's CPUs, and the least memory that comes with one."""
    hosts = [node["Resources"] for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
    room = min([USUAL_ROOM, *(host.get("memory", 0) / host["CPU"] for host in hosts)])
    return max(int(sum(host["CPU"] for host in hosts)), 1), room
