"""Workers as Ray actors. They belong to the scheduler actor, and so die with it."""

import math
import time
from collections.abc import Iterator
from typing import Any

import ray

from pbc.runtime.rig import Rig
from pbc.runtime.worker import Worker
from pbc.runtime.worker_pool import Death, Place, WorkerPool

INLINE_AFTER = 15.0  # seconds without a worker, as on a full cluster, after which the scheduler actor works meanwhile
GATHER_FOR = 3.0  # seconds; whoever has paid for starting Ray wants to see all its workers in use


class WorkerActor(Worker):
    def greet(self) -> bytes:
        return self.greeting(this_host())

    def run_stored(self, task: bytes, problem: list[Any], versions: list[int]) -> bytes:
        """`problem` holds a reference into the object store, or nothing."""
        return self.run(task, ray.get(problem[0]) if problem else None, versions)


class RayPool(WorkerPool):
    def __init__(self, size: int, rig: Rig) -> None:
        super().__init__(size, 0, INLINE_AFTER if rig.inline else math.inf, GATHER_FOR)
        self.host = this_host()
        self._runner = rig.runner
        self._actor_class: Any = ray.remote(WorkerActor).options(num_cpus=1, max_concurrency=2)
        self._calls: dict[Any, Place] = {}  # the greetings and tasks not yet answered

    def _parcel(self, problem: bytes) -> Any:
        return ray.put(problem)

    def _launch(self, place: Place) -> None:
        place.link = self._actor_class.remote(self._runner)
        self._calls[place.link.greet.remote()] = place

    def _send_task(self, place: Place, task: bytes, parcel: Any, versions: list[int]) -> None:
        self._calls[place.link.run_stored.remote(task, [] if parcel is None else [parcel], versions)] = place

    def _send_signal(self, place: Place, incumbent: float, stop: bool) -> None:
        place.link.signal.remote(incumbent, stop)

    def _poll(self, seconds: float) -> Iterator[tuple[Place, bytes | Death]]:
        calls = list(self._calls)
        if not calls:
            time.sleep(seconds)
        elif ray.wait(calls, timeout=seconds)[0]:
            for call in ray.wait(calls, num_returns=len(calls), timeout=0)[0]:
                yield self._calls.pop(call), _answer(call)

    def _kill(self, places: list[Place]) -> None:
        for place in places:
            ray.kill(place.link)


def this_host() -> str:
    """Ray's own name for the node: containers on one machine may share a host name."""
    return ray.get_runtime_context().get_node_id()


def cause_of(error: Exception) -> str:
    """One line from Ray's long messages. If they quote a traceback, its last line is the cause."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [type(error).__name__]
    return lines[-1] if any(line.startswith("File ") for line in lines) else lines[0]


def _answer(call: Any) -> bytes | Death:
    try:
        return ray.get(call)
    except ray.exceptions.RayError as error:
        return Death(cause_of(error))
