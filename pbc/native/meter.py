"""Counted work: the only measure of effort that may steer a search, because it is the same on every machine."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import cython

POLL_INTERVAL = cython.declare(cython.longlong, 4_000_000)


@cython.final
@cython.cclass
class Meter:
    """Code adds to `work` as it goes, one unit for about a nanosecond, and asks `interrupted` in its long loops."""

    def __init__(
        self, should_stop: Callable[[], bool] | None = None, report: Callable[[int], None] | None = None
    ) -> None:
        """`report` is told the work before each call of `should_stop`."""
        self.work = 0
        self.limit = 2**62  # from this reading on it is interrupted
        self.next_poll = 0
        self.stopped = False
        self.should_stop = should_stop and partial(_asked, should_stop, report)

    def nested(self) -> Meter:
        """For a search inside this one, whose work the caller will add."""
        inner: Meter = Meter()
        inner.should_stop = self.should_stop and partial(_asked_later, self.should_stop, self.work)
        return inner

    def stop_at(self, limit: int) -> None:
        """At the latest."""
        self.limit = min(self.limit, limit)
        self.next_poll = min(self.next_poll, self.limit)

    def asks_to_stop(self) -> bool:
        """As `interrupted`, for a library that counts no work while it runs."""
        self.next_poll = 0
        return self.interrupted()

    def interrupted(self) -> cython.bint:
        """Whether the run is ending. Cheap enough for every pivot, and once true it stays true."""
        if self.work >= self.next_poll and not self.stopped:
            self.next_poll = min(self.work + POLL_INTERVAL, self.limit)
            self.stopped = self.work >= self.limit or self.should_stop is not None and self.should_stop(self.work)
        return self.stopped


def _asked(should_stop: Callable[[], bool], report: Callable[[int], None] | None, work: int) -> bool:
    if report:
        report(work)
    return should_stop()


def _asked_later(ask: Callable[[int], bool], earlier_work: int, work: int) -> bool:
    return ask(earlier_work + work)
