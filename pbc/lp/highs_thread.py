"""A Highs that works in a thread of its own.

HiGHS keeps a pool of workers for each thread that runs it, and refuses any later run there that asks for another size.
So pbc runs it in no thread of the caller's. That thread stays free for signals, and alone asks whether to stop.
"""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import highspy

POLL_SECONDS = 0.02
PATIENCE = 0.5  # seconds that HiGHS gets to end, where it may be left behind


class LeftRunning(Exception):
    """HiGHS has not answered a stop. It will end by itself, and this Highs must not be touched again."""


class ThreadedHighs(highspy.Highs):
    def __init__(self) -> None:
        super().__init__()
        self.setOptionValue("threads", 1)
        self.patience = math.inf  # seconds from a stop to LeftRunning
        self._should_stop: Callable[[], bool] = lambda: False
        self._stopping = threading.Event()

    def stop_when(self, should_stop: Callable[[], bool], has_done_enough: Callable[[Any], bool] | None = None) -> None:
        """`has_done_enough` gets HiGHS's counts of iterations, in HiGHS's thread."""
        self._should_stop, stopping = should_stop, self._stopping

        def poll(event: Any) -> None:
            event.interrupt(stopping.is_set() or has_done_enough is not None and has_done_enough(event.data_out))

        self.cbSimplexInterrupt.subscribe(poll)
        self.cbIpmInterrupt.subscribe(poll)

    def run(self) -> Any:
        return self._in_thread(super().run)

    def presolve(self) -> Any:
        return self._with_pool(super().presolve)

    def postsolve(self, *solution_and_basis: Any) -> Any:
        return self._with_pool(super().postsolve, *solution_and_basis)

    def getDualRay(self) -> Any:
        return self._with_pool(super().getDualRay)  # type: ignore[misc]

    def getPrimalRay(self) -> Any:
        return self._with_pool(super().getPrimalRay)  # type: ignore[misc]

    def _with_pool(self, method: Callable[..., Any], *arguments: Any) -> Any:
        """These methods may solve an LP, and count on an earlier run in their thread to have made its pool."""

        def call() -> Any:
            empty = highspy.Highs()
            empty.silent()
            empty.setOptionValue("threads", 1)
            empty.run()
            return method(*arguments)

        return self._in_thread(call)

    def _in_thread(self, call: Callable[[], Any]) -> Any:
        outcome: Future[Any] = Future()
        thread = threading.Thread(target=_settle, args=(outcome, call), daemon=True)
        self._stopping.clear()
        give_up = self._poll(math.inf)
        thread.start()
        try:
            thread.join(POLL_SECONDS)
            while thread.is_alive():
                if time.monotonic() > (give_up := self._poll(give_up)):
                    raise LeftRunning
                thread.join(POLL_SECONDS)
        except KeyboardInterrupt:
            self._stopping.set()
            thread.join(PATIENCE)
            raise
        finally:
            self._stopping.set()
        return outcome.result()

    def _poll(self, give_up: float) -> float:
        """Passes a stop on. Returns when to give up waiting."""
        if self._stopping.is_set() or not self._should_stop():
            return give_up
        self._stopping.set()
        return time.monotonic() + self.patience


def _settle(outcome: Future[Any], call: Callable[[], Any]) -> None:
    try:
        outcome.set_result(call())
    except BaseException as error:
        outcome.set_exception(error)
