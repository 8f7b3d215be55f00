"""Sends a solve to a cluster as a Ray job, and follows it there."""

import contextlib
import math
import os
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from pbc.checkpoint.reader import MANIFEST, Checkpoint
from pbc.directives.table import Settings
from pbc.model.codes import Code
from pbc.model.errors import InputError
from pbc.model.result import Result, result_with
from pbc.process.stopping import Submitted
from pbc.report.job_folder import PLACE, JobFolder, Ticket
from pbc.report.log import Log
from pbc.report.outputs import STANDARD_OUTPUT
from pbc.report.recorder import can_be_refreshed, is_same_file
from pbc.report.run_folder import COPY_INTERVAL, INCUMBENT, RESULT
from pbc.runtime.cluster import END, EVENT, LINE, NOTICE
from pbc.runtime.events import Pulse, rebuilt
from pbc.runtime.job_news import NewsReader
from pbc.runtime.ray_jobs import JobsError, JobState, RayJob
from pbc.stages.job_order import CHANGED, OUTPUTS, TUNING_OUTPUTS, Order, pack
from pbc.task.failure import Failure
from pbc.version import __version__

PAUSE = 0.3  # seconds between questions
STOP_SILENCE = 5.0  # seconds of silence after which a run that is to end gives its job up
STOP_PATIENCE = 30.0  # seconds for a new job to get far enough to be stopped
NOT_FOUND = "not found", "unknown command"


class JobLost(Exception):
    pass


class Submission:
    """`folder` gets the job's checkpoints, and may be empty. `deadline` is on time.monotonic."""

    def __init__(
        self, address: str, settings: Settings, folder: str, log: Log, interrupt: threading.Event, deadline: float
    ) -> None:
        self.latest = Pulse(0.0)  # the job's last figures, with its best solution
        self._settings, self._log, self._interrupt = settings, log, interrupt
        self._deadline = math.inf if settings.clocktype == 1 else deadline + settings.polishtime
        job, paths = RayJob(address), {name: getattr(settings, name) for name in OUTPUTS}
        outputs = {
            name: os.path.join(os.getcwd(), path)
            for name, path in paths.items()
            if name == "poolstub" and path or path != STANDARD_OUTPUT and can_be_refreshed(path)
        }
        directives = {name: getattr(settings, name) for name in CHANGED}
        ticket = Ticket(job.address, job.name, outputs, directives, not is_same_file(settings.start, settings.solution))
        self._copy = JobFolder(folder, ticket)
        self._job, self._news = self._copy.job, NewsReader(self._copy.job)
        self._end: Result | Failure | None = None

    def send(self, order: Order, saved: Checkpoint | None) -> bool:
        """Returns once the job has begun. False after an interrupt or the time limit. Raises JobsError."""
        self._job.check_cluster()
        with tempfile.TemporaryFile() as parcel:
            pack(order, saved, parcel)
            if (packages := self._job.upload(parcel, self._should_end)) is None:
                return False
        if self._settings.checkpoint:
            self._copy.write_ticket()  # first, so that no kill can leave a job that nobody knows of
        try:
            self._job.submit(f"pbc --as-ray-job {__version__} {self._job.name} {self._log.seconds():.3f}", packages)
            self._log.line(f"Submitted as {self._job}", 1)
            has_begun = self._wait_for_start()
        except JobsError:
            self.abandon()
            raise
        if not has_begun:
            self.abandon()
        elif (folder := self._copy.folder) and not (saved and is_same_file(saved.folder, folder)):
            for path in (os.path.join(folder, name) for name in (MANIFEST, INCUMBENT, RESULT)):
                if not is_same_file(path, self._settings.start):  # they are those of an earlier, finished search
                    Path(path).unlink(missing_ok=True)
        return has_begun

    def leave(self) -> NoReturn:
        raise Submitted(f"The run goes on as {self._job}, and this machine may be turned off", self._copy.folder)

    def follow(self, patience: float) -> Result:
        """Raises JobLost if the job dies, or after `patience` seconds of silence."""
        heard = copied = time.monotonic()
        is_stopping = is_silent = False
        while True:
            try:
                is_stopping = is_stopping or self._interrupt.is_set() and self._job.stop()
                state = self._job.state()
                if state:
                    self._listen()
                if state is None or state.has_ended:
                    self._collect(state)
                    break
                if self._copy.folder and time.monotonic() >= copied + COPY_INTERVAL:
                    self._copy.fetch_checkpoint(self._job.files(), may_fail=True)
                    copied = time.monotonic()
                heard, is_silent = time.monotonic(), False
            except JobsError as error:
                if time.monotonic() >= heard + (STOP_SILENCE if self._should_end() else patience):
                    raise JobLost(f"{error}; job {self._job.name} may still be running") from None
                if not is_silent:
                    self._log.line(f"Waiting for the cluster: {error}")
                is_silent = True
            except InputError as error:  # this machine's disk; the ticket stays, so `pbc status` can try again
                self._log.notice(str(error))
                if state is None or state.has_ended:
                    break
                copied = time.monotonic()
            time.sleep(PAUSE)
        return self._result(state)

    def abandon(self) -> None:
        if self._settings.checkpoint:
            self._copy.drop_ticket()
        give_up = time.monotonic() + STOP_PATIENCE
        with contextlib.suppress(JobsError):
            while (state := self._job.state()) and not state.has_ended and time.monotonic() < give_up:
                if self._job.stop():
                    return
                time.sleep(PAUSE)

    def ended_without_result(self, detail: str) -> Result:
        last, has_solution = self.latest, self.latest.x is not None
        if self._interrupt.is_set() or not detail:
            code = Code.INTERRUPTED if has_solution else Code.INTERRUPTED_NO_SOLUTION
        else:
            code = Code.FAILED if has_solution else Code.FAILED_NO_SOLUTION
        figures = {name: getattr(last, name) for name in ("objective", "bound", "gap", "nodes", "x")}
        return result_with(code, detail, **figures)

    def _should_end(self) -> bool:
        return self._interrupt.is_set() or time.monotonic() >= self._deadline

    def _wait_for_start(self) -> bool:
        while not self._should_end():
            try:
                state = self._job.state()
                if PLACE in self._job.files():
                    return True
            except JobsError:
                return True  # for all we know; the ticket stays, and whoever asks next will learn
            if state is None or state.has_ended:
                cause = (state.cause or "it was stopped") if state else "the cluster has forgotten it"
                if any(words in cause for words in NOT_FOUND):
                    cause += f"; the head needs the command pbc, of version {__version__}, in the PATH of Ray"
                raise JobsError(f"{self._job} could not begin: {cause}")
            time.sleep(PAUSE)
        return False

    def _listen(self) -> None:
        for kind, value in self._news.read():
            if kind == LINE:
                self._log.line(*value)
            elif kind == NOTICE:
                self._log.notice(value)
            elif kind == EVENT:
                self._log.tell(event := rebuilt(*value))
                if isinstance(event, Pulse):
                    self.latest = event if event.x is not None else replace(event, x=self.latest.x)
            elif kind == END:
                self._end = value

    def _collect(self, state: JobState | None) -> None:
        """The caller writes the other outputs itself."""
        files = self._job.files() if state else set()
        self._copy.fetch_outputs(list(TUNING_OUTPUTS), files)
        if self._copy.folder:
            self._copy.fetch_checkpoint(files, may_fail=False)
            self._copy.drop_ticket()
        self._copy.clear_cluster(files)

    def _result(self, state: JobState | None) -> Result:
        if isinstance(self._end, Result):
            return self._end
        if self._end:
            self._end.pass_on()
            raise JobLost(self._end.detail)
        if state and state.was_stopped:
            return self.ended_without_result("")
        raise JobLost(f"{self._job} died: {state.cause}" if state else f"the cluster no longer knows {self._job}")
