"""Workers as processes on this machine."""

import math
import os
import selectors
from collections.abc import Iterator

from pbc.process.child import Child
from pbc.runtime.kept_workers import IN_USE
from pbc.runtime.rig import Rig
from pbc.runtime.worker_pool import Death, Place, WorkerPool
from pbc.task import wire

START_AFTER = 0.2  # seconds of inline search; a process takes about as long to come up, so an easy model starts none
RIGGED_GATHER = 5.0  # seconds; a test that forbids inline tasks wants every worker in use


class WorkerProcess:
    def __init__(self, runner: str) -> None:
        self.child = Child("pbc.runtime.process_worker", runner)
        self.channel = self.child.channel
        self._mark = b""  # it sends this after the last message of an earlier search

    def renew(self) -> None:
        """Has it drop its task, forget its search and greet again."""
        self._mark = os.urandom(16)
        self.channel.post(wire.encode(["renew", self._mark]))
        self.channel.flush()

    def collect(self) -> list[bytes] | None:
        """As Channel.collect, for this search only."""
        messages = self.channel.collect()
        while messages and self._mark:
            if messages.pop(0) == self._mark:
                self._mark = b""
        return messages

    def is_alive(self) -> bool:
        return self.child.process.poll() is None

    def end(self) -> None:
        self.child.process.kill()
        self.child.reap()


class ProcessPool(WorkerPool):
    def __init__(self, size: int, rig: Rig) -> None:
        self._runner, self._kept = rig.runner, IN_USE.get()
        if rig.inline:
            are_up = self._kept and self._kept.count(rig.runner) >= size
            super().__init__(size, 0 if are_up else START_AFTER, inline_after=0, gather_for=0)
        else:
            super().__init__(size, 0, inline_after=math.inf, gather_for=RIGGED_GATHER)
        self._selector = selectors.DefaultSelector()

    def close(self) -> None:
        for place in self._places:
            if self._kept and place.link is not None:
                place.link.renew()
                self._kept.keep(self._runner, place.link)
                place.link = None
        super().close()
        self._selector.close()

    def _launch(self, place: Place) -> None:
        place.link = self._kept and self._kept.take(self._runner) or WorkerProcess(self._runner)
        self._selector.register(place.link.channel.socket, selectors.EVENT_READ, place)
        self._flush(place)

    def _send_task(self, place: Place, task: bytes, parcels: list[bytes], versions: list[int]) -> None:
        """Each parcel is a message of its own, because msgpack could not wrap one of 4 GB."""
        place.link.channel.post(wire.encode(["task", task, len(parcels), versions]))
        for parcel in parcels:
            place.link.channel.post(parcel)
        self._flush(place)

    def _send_signal(self, place: Place, incumbent: float, stop: int | None) -> None:
        place.link.channel.post(wire.encode(["signal", incumbent, stop]))
        self._flush(place)

    def _send_answer(self, place: Place, answer: bytes) -> None:
        place.link.channel.post(wire.encode(["answer", answer]))
        self._flush(place)

    def _flush(self, place: Place) -> None:
        channel = place.link.channel
        events = selectors.EVENT_READ | (0 if channel.flush() else selectors.EVENT_WRITE)
        self._selector.modify(channel.socket, events, place)

    def _poll(self, seconds: float) -> Iterator[tuple[Place, bytes | Death]]:
        for key, events in self._selector.select(seconds):
            place, worker = key.data, key.data.link
            if events & selectors.EVENT_WRITE:
                self._flush(place)
            messages = worker.collect()
            for event in [Death(worker.child.cause_of_death())] if messages is None else messages:
                yield place, event

    def _kill(self, places: list[Place]) -> None:
        for place in places:
            place.link.child.process.kill()
        for place in places:
            self._selector.unregister(place.link.channel.socket)
            place.link.end()
