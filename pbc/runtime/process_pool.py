"""Workers as processes on this machine."""

import math
import selectors
from collections.abc import Iterator

from pbc.process.child import Child
from pbc.runtime.rig import Rig
from pbc.runtime.worker_pool import Death, Place, WorkerPool
from pbc.task import wire

START_AFTER = 0.2  # seconds of inline search; a process takes about as long to come up, so an easy model starts none
RIGGED_GATHER = 5.0  # seconds; a test that forbids inline tasks wants every worker in use


class ProcessPool(WorkerPool):
    def __init__(self, size: int, rig: Rig) -> None:
        if rig.inline:
            super().__init__(size, START_AFTER, inline_after=0, gather_for=0)
        else:
            super().__init__(size, 0, inline_after=math.inf, gather_for=RIGGED_GATHER)
        self._runner = rig.runner
        self._selector = selectors.DefaultSelector()

    def close(self) -> None:
        super().close()
        self._selector.close()

    def _launch(self, place: Place) -> None:
        place.link = Child("pbc.runtime.process_worker", self._runner)
        self._selector.register(place.link.channel.socket, selectors.EVENT_READ, place)

    def _send_task(self, place: Place, task: bytes, parcel: bytes | None, versions: list[int]) -> None:
        place.link.channel.post(wire.encode(["task", task, parcel, versions]))
        self._flush(place)

    def _send_signal(self, place: Place, incumbent: float, stop: int | None) -> None:
        place.link.channel.post(wire.encode(["signal", incumbent, stop]))
        self._flush(place)

    def _flush(self, place: Place) -> None:
        channel = place.link.channel
        events = selectors.EVENT_READ | (0 if channel.flush() else selectors.EVENT_WRITE)
        self._selector.modify(channel.socket, events, place)

    def _poll(self, seconds: float) -> Iterator[tuple[Place, bytes | Death]]:
        for key, events in self._selector.select(seconds):
            place, child = key.data, key.data.link
            if events & selectors.EVENT_WRITE:
                self._flush(place)
            if (messages := child.channel.collect()) != []:
                yield place, messages[0] if messages else Death(child.cause_of_death())

    def _kill(self, places: list[Place]) -> None:
        for place in places:
            place.link.process.kill()
        for place in places:
            self._selector.unregister(place.link.channel.socket)
            place.link.reap()
