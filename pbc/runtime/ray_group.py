"""A group's scheduler as a Ray actor."""

import itertools
import os
import queue
import threading
from typing import Any

import ray

from pbc.runtime.group import Crew, Group, Order
from pbc.runtime.ray_calls import RayCalls, this_host
from pbc.runtime.worker import greeting
from pbc.task import wire
from pbc.task.failure import ClusterLostError, Failure

# Like the coordinator it takes no CPU from the workers. Spread out, few groups go with one host.
GROUP_OPTIONS = {"num_cpus": 0, "max_concurrency": 2, "scheduling_strategy": "SPREAD", "enable_task_events": False}
TICK = 0.1  # seconds between looks for overdue tasks


class RayCrew(RayCalls, Crew):
    def opened(self, parcels: list[Any]) -> list[bytes]:
        return ray.get(parcels) if parcels else []


class GroupActor:
    """One thread runs the group, one takes its orders, and one waits for its news."""

    def __init__(self, desk: int, deterministic: bool) -> None:
        self._crew = RayCrew()
        self._crew.desk = desk
        self._news: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._orders: dict[int, list[Order]] = {}  # by turn, because Ray may run the calls in another order
        threading.Thread(target=self._serve, args=(deterministic,), daemon=True).start()

    def greet(self) -> bytes:
        return greeting(this_host())

    @ray.method(max_task_retries=-1)  # the group would wait for ever for a turn that the network has lost
    def hear(self, turn: int, orders: list[Order]) -> None:
        self._orders[turn] = orders
        self._crew.wake()

    def news(self) -> bytes:
        return self._news.get()

    def _serve(self, deterministic: bool) -> None:
        group = Group(self._crew, deterministic, self._news.put)
        try:
            for turn in itertools.count():
                while turn not in self._orders:
                    group.serve(TICK)
                for order in self._orders.pop(turn):
                    group.obey(order)
        except (ray.exceptions.RayError, ClusterLostError):
            os._exit(1)  # only this group need be lost
        except Exception as error:
            self._news.put(wire.encode([Failure.of(error)]))
