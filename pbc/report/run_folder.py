"""The files that a run keeps beside its checkpoint, and how to tell whether it is alive.

A run holds a lock for as long as it lives. Some shared file systems keep locks to one host, or have none, so it also
rewrites its record every second.
"""

import contextlib
import fcntl
import functools
import json
import os
import shlex
import socket
import time
from pathlib import Path
from typing import Any

from pbc.checkpoint.writer import LOCK as CHECKPOINT_LOCK
from pbc.model.errors import InputError
from pbc.report.run_status import RUNNING

LOCK = "pbc-lock"
RECORD = "pbc-status.json"
INCUMBENT = "pbc-incumbent.sol"
RESULT = "pbc-result.json"
LOG = "pbc-log.txt"
STOP = "pbc-stop"  # empty, or the `run` of the record whose run should stop
TICKET = "pbc-job.json"  # names the Ray job that the run has become, until its results are here
BEAT = 1.0  # seconds between records
LONGEST_SILENCE = 5.0  # of a live run
CLOCK_DOUBT = 600.0  # seconds by which two hosts' clocks may differ
LOCK_PATIENCE = 0.2  # seconds; whoever asks for the status holds the lock for a moment
COPY_INTERVAL = 30.0  # seconds between looks for a newer checkpoint of a Ray job that is being followed
PAUSE = 0.02

RunRecord = dict[str, Any]


def read_record(folder: str) -> RunRecord | None:
    path = os.path.join(folder, RECORD)
    try:
        record = json.loads(Path(path).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError:
        record = None
    if not isinstance(record, dict) or not {"state", "run", "machine"} <= record.keys():
        raise InputError(f"{path} is damaged; it holds nothing that a resume needs, so you may remove it")
    return record


def has_ticket(folder: str) -> bool:
    return os.path.exists(os.path.join(folder, TICKET))


def is_attended(folder: str) -> bool:
    """Whether a process keeps the folder up to date."""
    return _is_held(os.path.join(folder, LOCK))


def is_alive(folder: str) -> bool:
    """It may take a few seconds to be sure that a run on another machine has died. A Ray job is not asked."""
    if is_attended(folder) or has_ticket(folder):
        return True
    if not os.path.exists(os.path.join(folder, RECORD)):  # releases up to 0.1.1 kept none
        return _is_held(os.path.join(folder, CHECKPOINT_LOCK))
    return _beats(folder)


def refuse_if_alive(folder: str) -> None:
    if folder and is_alive(folder):
        raise _in_use(folder)


class FolderClaim:
    """The folder's lock, held until `release`. Raises InputError if another run is alive there."""

    def __init__(self, folder: str) -> None:
        self._folder, self._has_made_folder = folder, not os.path.isdir(folder)
        try:
            os.makedirs(folder, exist_ok=True)
            self._descriptor = os.open(os.path.join(folder, LOCK), os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(f"cannot write checkpoint={folder}: {error.strerror}") from None
        give_up = time.monotonic() + LOCK_PATIENCE
        while (locked := lock(self._descriptor, fcntl.LOCK_EX)) is False and time.monotonic() < give_up:
            time.sleep(PAUSE)
        if locked is False or has_ticket(folder) or _beats(folder):
            os.close(self._descriptor)
            raise _in_use(folder)
        self.machine = this_machine() if locked else ""  # where the lock is sure to be seen

    def release(self, leave_no_trace: bool = False) -> None:
        if leave_no_trace and self._has_made_folder:
            with contextlib.suppress(OSError):
                for name in STOP, LOCK:
                    Path(self._folder, name).unlink(missing_ok=True)
                os.rmdir(self._folder)
        lock(self._descriptor, fcntl.LOCK_UN)  # a forked child of the caller's may share the descriptor
        os.close(self._descriptor)


@functools.cache
def this_machine() -> str:
    """The kernel, which containers share whatever their host names are."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return socket.gethostname()


def _beats(folder: str) -> bool:
    """Whether a run whose lock we could not see is rewriting its record."""
    with contextlib.suppress(InputError, OSError):
        first = read_record(folder)
        if not first or first["state"] != RUNNING or first["machine"] == this_machine():
            return False
        if time.time() - os.path.getmtime(os.path.join(folder, RECORD)) > CLOCK_DOUBT:
            return False
        give_up = time.monotonic() + LONGEST_SILENCE
        while time.monotonic() < give_up:
            time.sleep(BEAT / 10)
            if (record := read_record(folder)) != first:
                return record is not None and record["state"] == RUNNING
    return False


def _is_held(path: str) -> bool:
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except OSError:
        return False
    try:
        return lock(descriptor, fcntl.LOCK_SH) is False
    finally:
        os.close(descriptor)


def lock(descriptor: int, how: int) -> bool | None:
    """None on a file system without locks."""
    try:
        fcntl.flock(descriptor, how | fcntl.LOCK_NB)
    except OSError as error:
        return False if isinstance(error, BlockingIOError) else None
    return True


def _in_use(folder: str) -> InputError:
    who = ""
    with contextlib.suppress(InputError):
        if (record := read_record(folder)) and record["state"] == RUNNING:
            who = f" (process {record.get('pid')} on {record.get('host')})"
    if has_ticket(folder):
        who = " (a Ray job, whose results have not been fetched)"
    name = shlex.quote(folder)
    return InputError(
        f"checkpoint={folder} is in use by another run{who}: see `pbc status {name}`, or end it with `pbc stop {name}`"
    )
