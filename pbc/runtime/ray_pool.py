"""Workers and groups as Ray actors. They belong to the scheduler actor, and so die with it."""

import contextlib
import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ray

from pbc.runtime.demand import Demand
from pbc.runtime.group import Order
from pbc.runtime.grouped_pool import GroupedPool, GroupPlace
from pbc.runtime.job import SearchJob, worker_count
from pbc.runtime.pool import Reply
from pbc.runtime.ray_calls import RAY_ERRORS, WORKER_OPTIONS, RayCalls, WorkerActor, through_ray
from pbc.runtime.ray_group import GROUP_OPTIONS, GroupActor
from pbc.runtime.worker_pool import Place

INLINE_AFTER = 15.0  # seconds without a worker, as on a full cluster, after which the scheduler actor works meanwhile
DESERTED_AFTER = 15.0  # seconds without a worker, after which a delegated search goes home
FIRST_WORKER_WAIT = 120.0  # the same before the first, which an autoscaler may have to start
GATHER_FOR = 3.0  # seconds; whoever has paid for starting Ray wants to see all its workers in use
CENSUS_INTERVAL = 1.0  # seconds between counts of the cluster's CPUs
LOOK_INTERVAL = 0.25  # seconds between looks at the backlog, which is dear to count
USUAL_ROOM = 2**30  # bytes for each CPU, which a host that is yet to come is taken to have


class RayPool(RayCalls, GroupedPool):
    """With threads=0 it grows with the cluster, and a lost actor's successor waits for a machine.

    With maxworkers it follows the work instead. An actor that waits is what makes an autoscaler start a host.
    """

    def __init__(self, job: SearchJob, host: str) -> None:
        with through_ray():
            self._cpus, self._room = _census()
        inline_after = math.inf if not job.inline else 0 if job.has_moved else INLINE_AFTER
        super().__init__(worker_count(job.settings, self._cpus), 0, inline_after, GATHER_FOR)
        self.host = host
        self._settings, self._runner, self._worker_bytes = job.settings, job.runner, job.worker_bytes
        self._actor_class: Any = ray.remote(WorkerActor)
        self._group_class: Any = ray.remote(GroupActor)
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
        with through_ray():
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
        with through_ray():
            return ray.put(contents)

    def _launch(self, place: Place) -> None:
        """It asks for memory only where that may be short: an autoscaler whose node types state none would start
        no host for it."""
        options: dict[str, Any] = WORKER_OPTIONS | self._where()
        if self._worker_bytes > self._room:
            options["memory"] = self._worker_bytes
        place.link = self._actor_class.options(**options).remote(self._runner)
        self._expect(place, place.link.greet.remote())

    def _where(self) -> dict[str, Any]:
        return {"label_selector": {"ray.io/node-id": f"!in({','.join(self._refused)})"}} if self._refused else {}

    def _refuse(self, place: Place, host: str) -> None:
        self._refused.add(host)
        place.failed_starts -= 1  # its successor goes elsewhere

    def _launch_group(self, group: GroupPlace, deterministic: bool) -> None:
        with through_ray():
            group.link = self._group_class.options(**GROUP_OPTIONS, **self._where()).remote(group.desk, deterministic)
            self._expect(group, group.link.greet.remote())

    def _send_orders(self, group: GroupPlace, orders: list[Order]) -> None:
        with through_ray():
            group.link.hear.remote(group.turns, orders)
        group.turns += 1

    def _await_news(self, group: GroupPlace) -> None:
        self._expect(group, group.link.news.remote())

    def _dismiss(self, place: Place, desk: int) -> None:
        place.link.dismiss.remote(desk)


def _census() -> tuple[int, float]:
    """The cluster's CPUs, and the least memory that comes with one."""
    hosts = [node["Resources"] for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
    room = min([USUAL_ROOM, *(host.get("memory", 0) / host["CPU"] for host in hosts)])
    return max(int(sum(host["CPU"] for host in hosts)), 1), room
