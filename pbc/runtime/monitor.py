"""Takes the pulse of a search that is being watched. It only reads, so the search takes the same path unwatched."""

import math
from typing import Any

import numpy as np

from pbc.node_store.store import NodeStore
from pbc.runtime.events import ROOT, TREE, Hosts, Pulse, Tallies
from pbc.runtime.listener import Listener
from pbc.runtime.pool import Executor
from pbc.scheduler.scheduler import Applied, Scheduler
from pbc.task.solution import Solution
from pbc.task.steps import Subtrees
from pbc.task.summary import Ending, Summary

SHORTEST_PAUSE, LONGEST_PAUSE = 0.01, 0.25  # seconds between pulses
PAUSE_SHARE = 0.01  # of the time so far, so that a short run has a curve too


class Monitor:
    def __init__(self, log: Listener, scheduler: Scheduler, pool: Executor, store: NodeStore, sense: float) -> None:
        self._log, self._scheduler, self._pool, self._store, self._sense = log, scheduler, pool, store, sense
        self._due, self._announced = -math.inf, math.inf
        self._in_tree: bool | None = None
        self._worked = np.zeros(0)
        self._hosts: list[str] = []
        self.announce(scheduler.best)  # that of a checkpoint

    def tick(self) -> None:
        if self._log.seconds() >= self._due:
            self._beat()

    def show(self, applied: Applied) -> None:
        for solution in applied.improvements:
            self.announce(solution)
        if not isinstance(applied.step, Subtrees):
            self._beat()

    def finish(self, summary: Summary) -> None:
        self.announce(summary.best)
        self._beat()
        if summary.ending is not Ending.DISPLACED:  # else they move with the search
            self._log.tell(Tallies(summary.tallies))

    def announce(self, solution: Solution | None) -> None:
        if solution and solution.objective < self._announced:
            self._announced = solution.objective
            self._pulse(solution.objective, x=solution.x, source=solution.source)

    def _beat(self) -> None:
        if (hosts := self._pool.host_names()) != self._hosts:
            self._hosts = hosts
            self._log.tell(Hosts(hosts))
        before, self._worked = self._worked, np.array(self._pool.worked())
        since = self._worked.copy()
        since[: len(before)] -= before
        self._pulse(min(self._scheduler.incumbent, self._announced), worked=since)
        seconds = self._log.seconds()
        self._due = seconds + min(max(PAUSE_SHARE * seconds, SHORTEST_PAUSE), LONGEST_PAUSE)

    def _pulse(self, incumbent: float, **more: Any) -> None:
        scheduler, disk_bytes = self._scheduler, self._store.files.size
        if scheduler.in_tree != self._in_tree:
            self._in_tree = scheduler.in_tree
            self._log.phase(TREE if scheduler.in_tree else ROOT)
        pulse = Pulse(
            self._log.seconds(),
            objective=self._in_user_sense(incumbent),
            bound=self._in_user_sense(min(scheduler.bound(), incumbent)),
            nodes=scheduler.nodes,
            open_nodes=scheduler.open_nodes,
            done=scheduler.done,
            ram_bytes=self._store.size - disk_bytes,
            disk_bytes=disk_bytes,
            workers=self._pool.size,
            **more,
        )
        self._log.tell(pulse)

    def _in_user_sense(self, value: float) -> float | None:
        return float(self._sense * value + 0.0) if math.isfinite(value) else None
