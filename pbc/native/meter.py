"""Counted work: the only measure of effort that may steer a search, because it is the same on every machine."""

from collections.abc import Callable

import cython

POLL_INTERVAL = cython.declare(cython.longlong, 4_000_000)


@cython.final
@cython.cclass
class Meter:
    """Code adds to `work` as it goes, one unit for about a nanosecond, and asks `interrupted` in its long loops."""

    def __init__(self, should_stop: Callable[[], bool] | None = None) -> None:
        self.work = 0
        self.limit = 2**62  # from this reading on it is interrupted
        self.next_poll = 0
        self.stopped = False
        self.should_stop = should_stop

    def asks_to_stop(self) -> bool:
        """As `interrupted`, for a library that counts no work while it runs."""
        self.next_poll = 0
        return self.interrupted()

    def interrupted(self) -> cython.bint:
        """Whether the run is ending. Cheap enough for every pivot, and once true it stays true."""
        if self.work >= self.next_poll and not self.stopped:
            self.next_poll = min(self.work + POLL_INTERVAL, self.limit)
            self.stopped = self.work >= self.limit or self.should_stop is not None and self.should_stop()
        return self.stopped
