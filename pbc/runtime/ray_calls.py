"""A worker as a Ray actor, and the calls by which the coordinator or a group's scheduler drives it."""

import contextlib
import os
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from typing import Any

import ray

from pbc.runtime.worker import Worker, greeting
from pbc.runtime.worker_pool import Death, Place, WorkerPool
from pbc.task.failure import ClusterLostError

# A call may be waiting at the coordinator's desk, at its group's and at a lost group's, while a signal comes.
WORKER_OPTIONS = {"num_cpus": 1, "max_concurrency": 4, "enable_task_events": False}
RAY_ERRORS = ray.exceptions.RayError, ConnectionError  # the second is the Ray Client's


class _Desk(Worker):
    """What a worker keeps for one scheduler, since each sends differences from its own last task."""

    def __init__(self, runner: str) -> None:
        self.messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        super().__init__(runner, self.messages.put)

    def run_and_reply(self, task: bytes, parcels: list[bytes], versions: list[int]) -> None:
        self.messages.put(self.run(task, parcels, versions))


class WorkerActor:
    """A call gives a desk's next message. Tasks run one by one in a thread of their own, so it need not be a result."""

    def __init__(self, runner: str) -> None:
        self._runner, self._desks = runner, {0: _Desk(runner)}
        self._tasks: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        threading.Thread(target=self._work, daemon=True).start()

    def greet(self) -> bytes:
        return greeting(this_host())

    def run_stored(self, desk: int, task: bytes, parcels: list[Any], versions: list[int]) -> bytes:
        """`parcels` are references into the object store."""
        own = self._desk(desk)
        self._tasks.put(partial(own.run_and_reply, task, ray.get(parcels) if parcels else [], versions))
        return own.messages.get()

    def go_on(self, desk: int, answer: bytes) -> bytes:
        self._desk(desk).answer(answer)
        return self.next_message(desk)

    def next_message(self, desk: int) -> bytes:
        return self._desk(desk).messages.get()

    def signal(self, desk: int, incumbent: float, stop: int | None) -> None:
        self._desk(desk).signal(incumbent, stop)

    def dismiss(self, desk: int) -> None:
        if own := self._desks.pop(desk, None):
            own.retire()
            own.messages.put(b"")  # for a call that is still waiting

    def _desk(self, desk: int) -> _Desk:
        return self._desks.get(desk) or self._desks.setdefault(desk, _Desk(self._runner))

    def _work(self) -> None:
        try:
            while True:
                self._tasks.get()()
        finally:
            os._exit(1)  # or the call would wait for ever


class RayCalls(WorkerPool):
    desk = 0

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._answers: queue.SimpleQueue[tuple[Place, Any, Future[bytes]] | None] = queue.SimpleQueue()
        self._calls: dict[Place, Any] = {}  # Ray forgets a call that nobody refers to
        super().__init__(*arguments, **options)

    def wake(self) -> None:
        """Ends a `wait`, from any thread."""
        self._answers.put(None)

    def _greet_idle_workers(self) -> None:
        """An idle actor's death is silent, so a lost task could go to three dead ones in a row."""
        while self._idle:
            idle = self._idle.pop()
            self._expect(idle, idle.link.greet.remote())

    def _send_task(self, place: Place, task: bytes, parcels: list[Any], versions: list[int]) -> None:
        with through_ray():
            self._expect(place, place.link.run_stored.remote(self.desk, task, parcels, versions))

    def _send_signal(self, place: Place, incumbent: float, stop: int | None) -> None:
        place.link.signal.remote(self.desk, incumbent, stop)

    def _send_answer(self, place: Place, answer: bytes) -> None:
        if place.link is not None:
            with through_ray():
                self._expect(place, place.link.go_on.remote(self.desk, answer))

    def _await_more(self, place: Place) -> None:
        self._expect(place, place.link.next_message.remote(self.desk))

    def _expect(self, place: Place, call: Any) -> None:
        """By a callback, because the cost of ray.wait grows with the number of workers."""
        self._calls[place] = call
        call.future().add_done_callback(lambda answer: self._answers.put((place, call, answer)))

    def _poll(self, seconds: float) -> Iterator[tuple[Place, bytes | Death]]:
        try:
            answers = [self._answers.get(timeout=seconds)]
        except queue.Empty:
            return
        for place, call, answer in filter(None, answers + [self._answers.get() for _ in range(self._answers.qsize())]):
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
def through_ray() -> Iterator[None]:
    try:
        yield
    except RAY_ERRORS as error:
        raise ClusterLostError(f"Ray has failed: {cause_of(error)}") from None
