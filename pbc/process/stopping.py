"""Turns Ctrl-C, SIGTERM and a closed terminal into a request that the solve ends with what it has."""

import contextlib
import logging
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator

INSISTING = 2.0  # seconds after which another Ctrl-C gives up on the result; some tools send each signal twice
READING_GRACE = 0.25  # seconds past the time limit, so that a small model is read even under timelimit=0
START_GRACE = 1.0  # seconds more for reading, after a stop, where only the whole model can show a start to be feasible
LONGEST_ALARM = 1e8  # seconds


class ReadingStopped(BaseException):
    """Like KeyboardInterrupt, it must pass through whatever a reader catches."""


class Submitted(BaseException):
    """A detached run has become a Ray job, and has nothing left to do here."""

    def __init__(self, whereabouts: str, folder: str) -> None:
        super().__init__(whereabouts)
        self.folder = folder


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
        self._grace = 0.0
        self._ending_signal: int | None = None

    def on_signals(self) -> contextlib.AbstractContextManager[None]:
        """For a command, which owns its process."""
        under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        return self._on([signal.SIGINT, signal.SIGTERM] + [signal.SIGHUP] * (not under_nohup))

    @contextlib.contextmanager
    def on_ctrl_c(self, saves: bool = False) -> Iterator[None]:
        """For a library call, which leaves a program's own handlers alone.

        If the call `saves` its result, SIGTERM and SIGHUP stop it too, and end the process on leaving the context.
        """
        numbers = [signal.SIGINT] * (signal.getsignal(signal.SIGINT) is signal.default_int_handler)
        numbers += [
            each for each in (signal.SIGTERM, signal.SIGHUP) if saves and signal.getsignal(each) == signal.SIG_DFL
        ]
        try:
            with self._on(numbers):
                yield
        except Exception as error:
            if self._ending_signal is not None:  # the caller will never see it
                logging.getLogger("pbc").error("%s", error)
            raise
        finally:
            if self._ending_signal is not None:
                with contextlib.suppress(OSError, ValueError, AttributeError):  # it may be gone, closed or None
                    sys.stdout.flush()
                signal.raise_signal(self._ending_signal)

    @contextlib.contextmanager
    def _on(self, numbers: list[signal.Signals]) -> Iterator[None]:
        with contextlib.ExitStack() as restore:
            if _gets_signals():
                for number in numbers:
                    restore.callback(signal.signal, number, signal.signal(number, self._handle))
            yield

    @contextlib.contextmanager
    def reading(self, deadline: float, grace: float = 0.0) -> Iterator[None]:
        """The readers look at no request, and may be waiting on a pipe. So a signal, or the deadline on
        time.monotonic, raises ReadingStopped in here, `grace` seconds later."""
        with contextlib.ExitStack() as restore:
            left = 0 if self.signalled_at is not None else deadline - time.monotonic()
            if _gets_signals() and (grace or left < LONGEST_ALARM):
                restore.callback(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, self._end_reading))
                restore.callback(signal.setitimer, signal.ITIMER_REAL, 0)
                signal.setitimer(signal.ITIMER_REAL, min(max(left, 0) + (grace or READING_GRACE), LONGEST_ALARM))
            self._is_reading, self._grace = True, grace
            try:
                yield
            finally:
                self._is_reading = False

    def _handle(self, number: int, frame: object) -> None:
        if number != signal.SIGINT:
            self._ending_signal = self._ending_signal or number
        if self.signalled_at is None:
            self.signalled_at = time.monotonic()
            self.request.set()
            if not self._grace:
                self._end_reading(number, frame)
            elif self._is_reading:
                signal.setitimer(signal.ITIMER_REAL, self._grace)
        elif number == signal.SIGINT and time.monotonic() >= self.signalled_at + INSISTING:
            raise KeyboardInterrupt

    def _end_reading(self, number: int, frame: object) -> None:
        if self._is_reading:
            self._is_reading = False
            raise ReadingStopped


def _gets_signals() -> bool:
    return threading.current_thread() is threading.main_thread()
