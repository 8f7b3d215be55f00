"""The local folder of a run that is a Ray job: its ticket, and the copies of what the job has written."""

import contextlib
import fcntl
import json
import os
import re
import shlex
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pbc.checkpoint.copying import copy_checkpoint
from pbc.checkpoint.reader import MANIFEST, holds_checkpoint
from pbc.formats.replacing import replacing
from pbc.model.errors import InputError
from pbc.report.run_folder import INCUMBENT, LOG, RECORD, RESULT, TICKET, RunRecord, lock, read_record, this_machine
from pbc.report.run_status import FINISHED, RUNNING
from pbc.runtime.events import DONE
from pbc.runtime.ray_jobs import FOLDERS, JobsError, JobState, RayJob

PLACE = "pbc-place"  # in the job's folder: that folder's path
POOL_MEMBER = re.compile(r"\d+\.sol")


@dataclass(frozen=True)
class Ticket:
    """All that is needed to find a job again and to collect it, but for the token."""

    address: str
    name: str
    outputs: dict[str, str]  # by directive: the absolute path here
    directives: dict[str, Any]  # the user's values of those that the job has changed, for its checkpoints
    refreshes_solution: bool  # before the end


def output_name(directive: str, path: str) -> str:
    """In the job's folder. The file's own name stays, since it may pick the format."""
    return LOG if directive == "logfile" else f"out-{directive}-{os.path.basename(path)}"


class JobFolder:
    """Its methods raise InputError, and JobsError if the fault is on the way."""

    def __init__(self, folder: str, ticket: Ticket) -> None:
        self.folder, self.ticket, self.job = folder, ticket, RayJob(ticket.address, ticket.name)

    def write_ticket(self) -> None:
        self._write(self._path(TICKET), iter([json.dumps(asdict(self.ticket), indent=1).encode()]))

    def drop_ticket(self) -> None:
        Path(self.folder, TICKET).unlink(missing_ok=True)

    def refresh(self, with_checkpoint: bool) -> None:
        """A job that has ended is collected, and its ticket goes."""
        earlier = self._earlier_record()
        if (state := self.job.state()) is None:
            lost = self._path(TICKET + ".lost")
            os.replace(self._path(TICKET), lost)
            return self._write_record(earlier | {"message": f"the cluster knows no such job; its ticket is now {lost}"})
        files = self.job.files()
        record = json.loads(b"".join(self.job.file(RECORD))) if RECORD in files else earlier
        if RECORD in files and (state.has_ended or record.get("incumbents") != earlier.get("incumbents")):
            self._fetch(INCUMBENT, self._path(INCUMBENT), files)
            self.fetch_outputs(["solution"] * self.ticket.refreshes_solution, files)
        self._fetch(LOG, self._path(LOG), files)
        if state.has_ended or with_checkpoint:
            self.fetch_checkpoint(files, may_fail=not state.has_ended)
        if not state.has_ended:
            return self._write_record(record | {"state": RUNNING, "result": None})
        self._fetch(RESULT, self._path(RESULT), files)
        self.fetch_outputs(list(self.ticket.outputs), files)
        self._write_record(_ended(record, state, has_begun=RECORD in files))
        self.drop_ticket()
        self.clear_cluster(files)

    def fetch_outputs(self, directives: list[str], files: set[str]) -> None:
        for directive in self.ticket.outputs.keys() & directives:
            path = self.ticket.outputs[directive]
            name = output_name(directive, path)
            ends = [each.removeprefix(name) for each in files if each.startswith(name)]
            for end in filter(POOL_MEMBER.fullmatch, ends) if directive == "poolstub" else [""]:
                self._fetch(name + end, path + end, files)

    def fetch_checkpoint(self, files: set[str], may_fail: bool) -> None:
        """A running job may replace its checkpoint meanwhile. Then the older one here stays."""
        if MANIFEST in files:
            with contextlib.suppress(*[JobsError] * may_fail):
                copy_checkpoint(self.job.file, self.folder, self.ticket.directives)

    def clear_cluster(self, files: set[str]) -> None:
        """Only another job can remove the folder."""
        with contextlib.suppress(JobsError):
            place = os.fsdecode(b"".join(self.job.file(PLACE))) if PLACE in files else ""
            if place.endswith(f"/{FOLDERS}/{self.job.name}"):
                RayJob(self.job.address, f"{self.job.name}-clear").submit(f"rm -rf {shlex.quote(place)}", [])

    def _earlier_record(self) -> RunRecord:
        """The folder's, if it is about this job."""
        with contextlib.suppress(InputError):
            if (record := read_record(self.folder)) and record.get("job") == str(self.job):
                return record
        return {"state": RUNNING, "run": self.job.name, "phase": "waiting for Ray"}

    def _write_record(self, record: RunRecord) -> None:
        """It names this machine, so that nobody waits here for the next beat."""
        record = record | {"job": str(self.job), "machine": this_machine()}
        record["has_checkpoint"] = holds_checkpoint(self.folder)
        self._write(self._path(RECORD), iter([json.dumps(record, indent=1).encode() + b"\n"]))

    def _fetch(self, name: str, path: str, files: set[str]) -> None:
        if name in files:
            self._write(path, self.job.file(name))

    def _write(self, path: str, parts: Iterator[bytes]) -> None:
        try:
            with replacing(path) as file:
                file.writelines(parts)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None

    def _path(self, name: str) -> str:
        return os.path.join(self.folder, name)


@contextlib.contextmanager
def job_of(folder: str) -> Iterator[JobFolder | None]:
    """None if the folder has no ticket, or another process is fetching for it."""
    path = os.path.join(folder, TICKET)
    try:
        file = open(path, "r+b")
    except (FileNotFoundError, NotADirectoryError):
        yield None
        return
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror}") from None
    with file:
        try:
            ticket = Ticket(**json.load(file))
        except (ValueError, TypeError):
            raise InputError(f"{path} is damaged, so the run's Ray job cannot be found: see `ray job list`") from None
        is_ours = lock(file.fileno(), fcntl.LOCK_EX) is not False and os.path.exists(path)
        try:
            yield JobFolder(folder, ticket) if is_ours else None
        except JobsError as error:
            advice = f"The run may well go on there. If that cluster is gone for good, remove {path}"
            raise JobsError(f"{error}. {advice}", error.status) from None


def _ended(record: RunRecord, state: JobState, has_begun: bool) -> RunRecord:
    """A record that still says `running` is that of a lost run."""
    if has_begun:
        return record | {"message": state.cause} if record["state"] == RUNNING else record
    status, message = ("interrupted", "stopped before it began") if state.was_stopped else ("error", state.cause)
    return record | {"state": FINISHED, "phase": DONE, "status": status, "message": message}
