"""Keeps a run's incumbent and status on the disk while it runs, and hears a request to stop from its folder."""

import contextlib
import json
import math
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pbc.checkpoint.reader import Checkpoint
from pbc.checkpoint.writer import check_folder
from pbc.directives.table import Settings
from pbc.formats.replacing import DESCRIPTOR_FOLDERS, replacing
from pbc.model.check import violations
from pbc.model.errors import InputError
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.advice import raised_limit
from pbc.report.log import LOGGER, Log
from pbc.report.outputs import write_outputs
from pbc.report.run_folder import (
    BEAT,
    INCUMBENT,
    LOG,
    RECORD,
    RESULT,
    STOP,
    FolderClaim,
    RunRecord,
    read_record,
    refuse_if_alive,
)
from pbc.report.run_status import FINISHED, RUNNING
from pbc.report.standing import Standing
from pbc.report.text import printable
from pbc.runtime.events import DONE, READING, ROOT, TREE, Began, Ended, Event, Pulse

LOOK = 0.1  # seconds between looks at the incumbent and the request to stop
WRITING_SHARE = 0.25  # of the time, at most, for the incumbents of a huge model
FROM_PULSE = "objective", "bound", "gap", "nodes", "open_nodes", "done", "workers", "ram_bytes", "disk_bytes"
FROM_RESULT = "objective", "bound", "gap", "nodes", "seconds", "workers", "status", "code", "message"
INHERITED = "name", "objective", "bound", "gap", "nodes", "solution"  # by a resumed run, until it knows better


@contextlib.contextmanager
def recorded(settings: Settings, log: Log, stop: Callable[[], object], resumed: Checkpoint | None) -> Iterator[None]:
    """Around a whole run, its outputs included. Within another such context for the same log it does nothing.

    `stop` is called from another thread. Raises InputError if the folder cannot be used.
    """
    if settings.detach:
        raise InputError("detach works only in the command `pbc solve`")
    if log.is_recorded or not settings.checkpoint and not settings.solution:
        yield
        return
    recorder = _Recorder(settings, log, stop, resumed)
    log.is_recorded = True
    log.watch(recorder.hear)
    try:
        yield
    except BaseException as error:
        recorder.close(str(error) or type(error).__name__)
        raise
    recorder.close()


class _Recorder:
    """The solve's thread only takes notes. A thread of our own writes, so a slow disk holds no task up."""

    def __init__(self, settings: Settings, log: Log, stop: Callable[[], object], resumed: Checkpoint | None) -> None:
        self._settings, self._log, self._stop = settings, log, stop
        self._standing, self._notes = Standing(), threading.Lock()
        self._model = Model([])
        self._unwritten: Floats | None = None
        self._result: Result | None = None
        self._has_begun = False
        self._complaints: set[str] = set()
        self._solution = os.path.abspath(settings.solution) if can_be_refreshed(settings.solution) else ""
        self._to_beat = math.inf
        self._folder = os.path.abspath(settings.checkpoint) if settings.checkpoint else ""
        self._record: RunRecord = {}
        self._goes_on = bool(resumed and is_same_file(resumed.folder, self._folder))
        self._claim = self._claimed(resumed) if self._folder else None
        self._over = threading.Event()
        self._writer = threading.Thread(target=self._keep_up, daemon=True)
        self._writer.start()

    def hear(self, event: Event) -> None:
        with self._notes:
            if isinstance(event, Began):
                self._model, self._to_beat = event.model, _start_objective(self._settings, event.model)
            elif isinstance(event, Pulse) and event.x is not None:
                self._unwritten = event.x
            if not self._has_begun:
                self._begin()
            self._standing.hear(event)
            if self._standing.phase in (ROOT, TREE):
                self._record["has_checkpoint"] = True
        if isinstance(event, Ended):  # the outputs come next, and must be the last word
            self._result = event.result
            self._end_writer()

    def close(self, failure: str = "") -> None:
        self._end_writer()
        if not self._result:
            self._write_incumbent()
        if not self._claim:
            return
        try:
            if self._has_begun:
                self._finish(failure)
            else:  # bad input changes nothing
                self._put_back()
        finally:
            self._claim.release(leave_no_trace=not self._has_begun)

    # The start and the end

    def _claimed(self, resumed: Checkpoint | None) -> FolderClaim:
        folder = self._settings.checkpoint
        if not self._goes_on:
            refuse_if_alive(resumed.folder if resumed else "")
            refuse_if_alive(folder)
            check_folder(folder)
        claim = FolderClaim(folder)
        self._earlier: RunRecord | None = None
        with contextlib.suppress(InputError):
            self._earlier = read_record(folder)
        if self._goes_on and self._earlier:
            self._record = {key: self._earlier[key] for key in INHERITED if key in self._earlier}
        self._record |= {"state": RUNNING, "run": os.urandom(8).hex(), "machine": claim.machine}
        self._record |= {"host": socket.gethostname(), "pid": os.getpid(), "has_checkpoint": self._goes_on}
        self._record["log"] = LOG if self._log.is_detached else None
        with self._writing(STOP):  # made now, since a network file system is slow to show a new file
            Path(self._folder, STOP).write_bytes(b"")
        self._write_record(self._current_record())
        return claim

    def _begin(self) -> None:
        """What an earlier run has left must not be taken for this one's."""
        self._has_begun = True
        for name in () if not self._folder else (RESULT,) if self._goes_on else (RESULT, INCUMBENT):
            path = os.path.join(self._folder, name)
            if not is_same_file(path, self._settings.start):
                with self._writing(name):
                    Path(path).unlink(missing_ok=True)

    def _put_back(self) -> None:
        if self._earlier:
            self._write_record(self._earlier)
        else:
            with self._writing(RECORD):
                Path(self._folder, RECORD).unlink(missing_ok=True)

    def _finish(self, failure: str) -> None:
        record = self._current_record() | {"state": FINISHED, "phase": DONE, "busy_workers": 0}
        if result := self._result:
            record |= {key: _strict(getattr(result, key)) for key in FROM_RESULT}
            record["raised_limit"] = raised_limit(result, self._settings)
            if result.objective is not None and result.status != "infeasible":  # feasopt's point is no solution
                record["solution"] = self._write_in_folder("solution", INCUMBENT, result)
            record["result"] = self._write_in_folder("json", RESULT, result)
        if failure:
            message = f"{result.message}, but then: {failure}" if result else failure
            record |= {"message": message} if result else {"message": message, "status": "error"}
        self._write_record(record)

    def _end_writer(self) -> None:
        self._over.set()
        self._writer.join()

    # While it runs

    def _keep_up(self) -> None:
        incumbent_due, record_due, phase, has_stopped = 0.0, 0.0, READING, False
        while not self._over.wait(LOOK):
            record, now = self._current_record(), time.monotonic()
            if self._unwritten is not None and now >= incumbent_due:
                self._write_incumbent()
                incumbent_due, record_due = now + max(BEAT, (time.monotonic() - now) / WRITING_SHARE), now
            if self._folder and (now >= record_due or record["phase"] != phase):
                self._write_record(record | {"solution": self._record.get("solution")})
                record_due, phase = now + BEAT, record["phase"]
            if self._folder and not has_stopped and (has_stopped := self._is_asked_to_stop()):
                self._stop()

    def _is_asked_to_stop(self) -> bool:
        try:
            return Path(self._folder, STOP).read_bytes() == self._record["run"].encode()
        except OSError:
            return False

    def _current_record(self) -> RunRecord:
        with self._notes:
            standing, record = self._standing, dict(self._record)
            if standing.pulse.seconds:
                figures = {key: _strict(getattr(standing.pulse, key)) for key in FROM_PULSE}
                record |= {key: value for key, value in figures.items() if value is not None}
            record["name"] = standing.name or record.get("name") or self._log.title
            record |= {"phase": standing.phase, "faults": standing.faults, "busy_workers": standing.busy_workers}
        return record | {"seconds": self._log.seconds()}

    def _write_incumbent(self) -> None:
        with self._notes:
            x, self._unwritten = self._unwritten, None
        if x is None:
            return
        objective = self._model.objective(x)
        result = Result(status="limit", code=422, message="the run is not over", objective=objective, x=x)
        if self._folder and self._write_in_folder("solution", INCUMBENT, result):
            self._record["solution"] = INCUMBENT
        if self._solution and self._model.sense * objective <= self._to_beat:
            with self._writing(self._solution):
                outputs = replace(Settings(), solution=self._solution, solutionformat=self._settings.solutionformat)
                write_outputs(outputs, self._model, result)
        self._record["incumbents"] = self._record.get("incumbents", 0) + 1  # tells a copy of the folder to fetch

    def _write_in_folder(self, directive: str, name: str, result: Result) -> str | None:
        """The name, if that has been written."""
        path = os.path.join(self._folder, name)
        outputs = Settings(json=path) if directive == "json" else Settings(solution=path)
        with self._writing(name):
            write_outputs(outputs, self._model, result)
            return name
        return None

    def _write_record(self, record: RunRecord) -> None:
        with self._writing(RECORD), replacing(os.path.join(self._folder, RECORD)) as file:
            file.write(json.dumps(record, indent=1).encode() + b"\n")

    @contextlib.contextmanager
    def _writing(self, name: str) -> Iterator[None]:
        """A full disk must not end the search."""
        try:
            yield
        except (OSError, InputError) as error:
            if name not in self._complaints:
                self._complaints.add(name)
                path = os.path.join(self._folder, name)
                cause = f"cannot write {path}: {error.strerror}" if isinstance(error, OSError) else str(error)
                LOGGER.warning("%s; the run goes on", printable(cause))


def can_be_refreshed(path: str) -> bool:
    """The reader of a pipe or a descriptor expects one solution."""
    if not path or os.path.abspath(path).startswith(("/dev/std", *DESCRIPTOR_FOLDERS)):
        return False
    return os.path.isfile(path) or not os.path.exists(path)


def _start_objective(settings: Settings, model: Model) -> float:
    """If `solution` would replace the file of a feasible start, a worse incumbent must not."""
    if model.start is None or not is_same_file(settings.start, settings.solution):
        return math.inf
    x = np.nan_to_num(model.start)
    return math.inf if violations(model, x, settings.feasibility) else model.sense * model.objective(x)


def is_same_file(first: str, second: str) -> bool:
    return os.path.exists(first) and os.path.exists(second) and os.path.samefile(first, second)


def _strict(value: object) -> object:
    """For JSON."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
