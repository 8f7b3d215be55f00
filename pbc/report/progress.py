"""The `progress_callback` of a Python caller."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from pbc.model.errors import InputError
from pbc.model.matrix import Floats
from pbc.process.stopping import Request
from pbc.report.log import Log
from pbc.runtime.events import DONE, PRESOLVE, Event, PhaseBegan, Pulse

PAUSE = 0.25  # seconds from the end of one call to the next, unless there is a new incumbent


@dataclass(frozen=True, eq=False, kw_only=True)
class Progress:
    """How a run stands. Values are in the model's own sense, and None until they are known."""

    phase: str  # such as "presolve", "root", "tree", and at last "done"
    seconds: float
    objective: float | None  # of the incumbent
    bound: float | None
    gap: float | None
    nodes: int
    open_nodes: int
    x: Floats | None = field(repr=False)  # the incumbent; read-only
    improved: bool  # whether this is the first call with that incumbent


ProgressCallback = Callable[[Progress], object]


class ProgressCalls:
    """A context around a solve. The callback may be called from deep within a task, through which nothing may unwind.
    So its exception stops the run as Ctrl-C would, and is raised again on leaving the context."""

    def __init__(self, callback: ProgressCallback, log: Log, request: Request) -> None:
        if not callable(callback):
            raise InputError(f"progress_callback must be a function, not {type(callback).__name__}")
        self._callback, self._log, self._request = callback, log, request
        self._thread = threading.get_ident()
        self._phase, self._pulse = PRESOLVE, Pulse(0.0)
        self._x: Floats | None = None
        self._due = PAUSE
        self._has_stopped = False
        self._error: BaseException | None = None

    def __enter__(self) -> None:
        self._log.watch(self._hear)
        self._request.when_asked = self._call_if_due

    def __exit__(self, *how: object) -> None:
        self._request.when_asked = None
        if self._error is not None:
            raise self._error

    def _hear(self, event: Event) -> None:
        if isinstance(event, PhaseBegan):
            self._phase = event.name
        elif isinstance(event, Pulse):
            self._pulse = event
            if event.x is not None:
                self._x = event.x.copy()
                self._x.flags.writeable = False
            if event.x is not None or self._phase == DONE:
                self._call(improved=event.x is not None)

    def _call_if_due(self) -> None:
        if self._log.seconds() >= self._due and threading.get_ident() == self._thread:
            self._call(improved=False)

    def _call(self, improved: bool) -> None:
        if self._has_stopped:
            return
        figures = {name: getattr(self._pulse, name) for name in ("objective", "bound", "gap", "nodes", "open_nodes")}
        progress = Progress(phase=self._phase, seconds=self._log.seconds(), x=self._x, improved=improved, **figures)
        try:
            self._has_stopped = bool(self._callback(progress))
        except BaseException as error:
            self._has_stopped, self._error = True, error
        if self._has_stopped:
            self._request.set()
        self._due = self._log.seconds() + PAUSE
