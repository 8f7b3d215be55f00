"""`status`, `watch` and `stop`: a run as seen from any other process, through its folder alone."""

import contextlib
import math
import os
import shlex
import time
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path

from pbc.checkpoint.reader import Checkpoint, holds_checkpoint
from pbc.model.errors import InputError
from pbc.report.advice import resume_command
from pbc.report.run_folder import (
    COPY_INTERVAL,
    INCUMBENT,
    LOG,
    RESULT,
    STOP,
    RunRecord,
    has_ticket,
    is_alive,
    is_attended,
    read_record,
)
from pbc.report.run_status import FINISHED, LOST, RUNNING, RunStatus
from pbc.report.text import gap_text, printable, time_text, value_text

PAUSE = 0.2  # seconds between looks
JOB_PAUSE = 1.0  # the same for a Ray job
LINE_PAUSE = 5.0  # seconds between lines, unless the phase or the incumbent changes
FILES = {"solution": INCUMBENT, "result": RESULT, "log": LOG}

Folder = str | os.PathLike[str]


def status(folder: Folder) -> RunStatus:
    """Of the run that has this folder as its `checkpoint`. Raises InputError if there has been none.

    If the run is a Ray job, this fetches its incumbent and its log, and once it has ended all its results.
    """
    _ask_job(os.fspath(folder))
    return _from_folder(os.fspath(folder))


def _from_folder(folder: str) -> RunStatus:
    # In this order, since a run writes its last record before it lets go; and twice, in case one has just begun.
    alive, record = is_alive(folder), read_record(folder)
    if not alive and record and record["state"] == RUNNING and (again := read_record(folder)) and again != record:
        return _from_folder(folder)
    if record is None:
        record = {} if alive else _from_checkpoint(folder)
    state = RUNNING if alive else LOST if record["state"] == RUNNING else FINISHED
    values = {field.name: record[field.name] for field in fields(RunStatus) if field.name in record}
    for key, name in FILES.items():
        path = os.path.abspath(os.path.join(folder, name))
        values[key] = path if record.get(key) and os.path.exists(path) else None
    values.update(state=state, advice=_advice(folder, state, record))
    return RunStatus(**values)


def watch(folder: Folder, callback: Callable[[RunStatus], object] | None = None) -> RunStatus:
    """Follows the run until it ends, and returns its last status. Ctrl-C ends the watching, and not the run.

    It prints a line now and then. Or it gives `callback` the status a few times a second, until that returns true.
    """
    folder, callback = os.fspath(folder), callback or Ticker(print)
    now, copied = status(folder), time.monotonic()
    while not callback(now) and now.state == RUNNING:
        time.sleep(JOB_PAUSE if now.job else PAUSE)
        if is_due := time.monotonic() >= copied + COPY_INTERVAL:
            copied = time.monotonic()
        is_silent = not _ask_job(folder, with_checkpoint=is_due, may_be_silent=True)
        now = replace(now, phase="the cluster does not answer") if is_silent else _from_folder(folder)
    return now


def stop(folder: Folder) -> RunStatus:
    """Ends the run as Ctrl-C would, waits until it has written its results, and returns its last status."""
    folder, asked = os.fspath(folder), None
    while (now := status(folder)).state == RUNNING:
        if has_ticket(folder) and not is_attended(folder):
            _ask_job(folder, stops=True)
            time.sleep(JOB_PAUSE / 2)
        elif (record := read_record(folder)) is None:
            time.sleep(PAUSE)  # a run that has only just begun writes one at once
            if read_record(folder) is None and is_alive(folder):
                raise InputError(f"the run in {folder} keeps no status there: end it with Ctrl-C or SIGTERM")
        elif asked is None and record["state"] == RUNNING:
            asked = record["run"]
            try:
                Path(folder, STOP).write_text(asked)
            except OSError as error:
                raise InputError(f"cannot stop the run in {folder}: {error.strerror}") from None
        elif asked not in (None, record["run"]):
            break  # it has ended, and someone has started another
        time.sleep(PAUSE / 4)
    return now


class Ticker:
    """A line for each change worth one."""

    def __init__(self, write: Callable[[str], object], pause: float = LINE_PAUSE) -> None:
        self._write, self._pause = write, pause
        self._last = RunStatus(state="", seconds=-math.inf)

    def __call__(self, now: RunStatus) -> None:
        last = self._last
        is_news = (now.state, now.phase, now.objective) != (last.state, last.phase, last.objective)
        if is_news or now.seconds >= last.seconds + self._pause:
            self._last = now
            figures = f"incumbent {value_text(now.objective)}, bound {value_text(now.bound)}, gap {gap_text(now.gap)}"
            where = printable(now.phase) if now.state == RUNNING else now.state
            self._write(f"{time_text(now.seconds):>12}  {where}: {figures}, {now.nodes:,} nodes")


def _ask_job(folder: str, stops: bool = False, with_checkpoint: bool = False, may_be_silent: bool = False) -> bool:
    """Brings the folder of a Ray job up to date, unless its caller still does. False if the cluster is silent."""
    if not has_ticket(folder) or is_attended(folder):
        return True
    from pbc.report.job_folder import job_of
    from pbc.runtime.ray_jobs import JobsError

    with contextlib.suppress(*[JobsError] * may_be_silent), job_of(folder) as copy:
        if copy and stops:
            copy.job.stop()
        elif copy:
            copy.refresh(with_checkpoint)
        return True
    return False


def _from_checkpoint(folder: str) -> RunRecord:
    """For a folder with no record, as releases up to 0.1.1 left."""
    if not holds_checkpoint(folder):
        cause = "no run has had it as its checkpoint" if os.path.isdir(folder) else "it is not a folder"
        raise InputError(f"there is no run in {folder}: {cause}")
    from pbc.report.verdict import search_result

    saved = Checkpoint(folder)
    model = saved.problem(saved.settings).original
    result = search_result(model, replace(saved.summary.with_solution(saved.spare), detail=""), None, -math.inf)
    keys = "objective", "bound", "gap", "nodes", "status", "code", "message"
    return {key: getattr(result, key) for key in keys} | {"state": FINISHED, "name": model.name, "has_checkpoint": True}


def _advice(folder: str, state: str, record: RunRecord) -> str:
    name = printable(shlex.quote(folder))
    if state == RUNNING:
        return f"To follow it, or to end it and keep what it has:\n  pbc watch {name}\n  pbc stop {name}"
    if state == FINISHED and record.get("status") not in ("limit", "interrupted", "error"):
        return ""
    if record.get("has_checkpoint") and holds_checkpoint(folder):
        raised = " ".join(filter(None, [record.get("raised_limit"), "--detach" if record.get("log") else ""]))
        return f"To go on from the checkpoint:\n  {resume_command(folder, raised, in_python=False)}"
    return "It has no checkpoint of a search, so start it again to go on."
