"""Turns Ctrl-C, SIGTERM and a closed terminal into a request that the solve ends with what it has."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator

INSISTING = 2.0  # seconds after which another Ctrl-C gives up on the result; some tools send each signal twice
READING_GRACE = 0.25  # seconds past the time limit, so that a small model is read even under timelimit=0
LONGEST_ALARM = 1e8  # seconds


class ReadingStopped(BaseException):
    """Like KeyboardInterrupt, it must pass through whatever a reader catches."""


class Request(threading.Event):
    """Every part of a solve asks often whether it is set, which makes it a clock for `when_asked`."""

    when_asked: Callable[[], None] | None = None

    def is_set(self) -> bool:
        if self.when_asked:
            self.when_asked()
        return super().is_set()


class Stop:
    def __init__(self) -> None:
        self.request = Request()
        self.signalled_at: float | None = None
        self._is_reading = False

    def on_signals(self) -> contextlib.AbstractContextManager[None]:
        """For a command, which owns its process."""
        under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        return self._on([signal.SIGINT, signal.SIGTERM] + [signal.SIGHUP] * (not under_nohup))

    def on_ctrl_c(self) -> contextlib.AbstractContextManager[None]:
        """For a library call, which leaves a program's own handlers alone."""
        return self._on([signal.SIGINT] * (signal.getsignal(signal.SIGINT) is signal.default_int_handler))

    @contextlib.contextmanager
    def _on(self, numbers: list[signal.Signals]) -> Iterator[None]:
        with contextlib.ExitStack() as restore:
            if _gets_signals():
                for number in numbers:
                    restore.callback(signal.signal, number, signal.signal(number, self._handle))
            yield

    @contextlib.contextmanager
    def reading(self, deadline: float) -> Iterator[None]:
        """The readers look at no request, and may be waiting on a pipe. So a signal, or the deadline on
        time.monotonic, raises ReadingStopped in here."""
        with contextlib.ExitStack() as restore:
            if _gets_signals() and (left := deadline - time.monotonic()) < LONGEST_ALARM:
                restore.callback(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, self._end_reading))
                restore.callback(signal.setitimer, signal.ITIMER_REAL, 0)
                signal.setitimer(signal.ITIMER_REAL, max(left, 0) + READING_GRACE)
            self._is_reading = True
            try:
                yield
            finally:
                self._is_reading = False

    def _handle(self, number: int, frame: object) -> None:
        if self.signalled_at is None:
            self.signalled_at = time.monotonic()
            self.request.set()
            self._end_reading(number, frame)
        elif number == signal.SIGINT and time.monotonic() >= self.signalled_at + INSISTING:
            raise KeyboardInterrupt

    def _end_reading(self, number: int, frame: object) -> None:
        if self._is_reading:
            self._is_reading = False
            raise ReadingStopped


def _gets_signals() -> bool:
    return threading.current_thread() is threading.main_thread()
