"""A solve whose address is that of Ray Jobs. With delegateafter, each move is an interrupt and a resume."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

from pbc.checkpoint.directives import resumed_settings
from pbc.checkpoint.reader import Checkpoint, holds_checkpoint
from pbc.directives.table import Settings
from pbc.formats.solution import write_solution
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.log import Log
from pbc.report.run_folder import INCUMBENT
from pbc.runtime.events import ROOT, TREE, Event, PhaseBegan
from pbc.runtime.ray_jobs import JobsError, RayJob
from pbc.runtime.search import scratch_folder
from pbc.stages.fallback import no_worse_than_start
from pbc.stages.job_order import Order
from pbc.stages.submission import JobLost, Submission

SILENCE = 60.0  # seconds after which a delegated search goes on here
SAVE_INTERVAL = 30.0  # seconds, of a delegated search

Here = Callable[[Settings, threading.Event, Checkpoint | None], Result]  # solves on this machine


class JobSolve:
    def __init__(
        self, address: str, model: Model, log: Log, interrupt: threading.Event, deadline: float, wants_duals: bool
    ) -> None:
        self._address, self._model, self._log = address, model, log
        self._interrupt, self._deadline, self._wants_duals = interrupt, deadline, wants_duals

    def at_once(self, settings: Settings, resumed: Checkpoint | None, here: Here) -> Result:
        submission = Submission(
            self._address, settings, settings.checkpoint, self._log, self._interrupt, self._deadline
        )
        if not self._sent(submission, settings, settings.checkpoint, resumed):
            return here(settings, self._interrupt, resumed)  # it stops at once, with a checkpoint
        self._log.begin(self._model)
        try:
            result = submission.follow(math.inf)
        except JobLost as loss:
            result = submission.ended_without_result(str(loss))
        return result if result.x is not None else no_worse_than_start(result, self._model, settings, None)

    def delegated(self, settings: Settings, resumed: Checkpoint | None, here: Here) -> Result:
        """Here, then on the cluster, then here again if that is lost."""
        with ExitStack() as cleanup:
            folder = settings.checkpoint or cleanup.enter_context(closing(scratch_folder(settings))).path
            departure = _Departure(RayJob(self._address), settings.delegateafter, self._interrupt, self._log)
            result = here(replace(settings, checkpoint=folder), departure, resumed)
            if not departure.has_come or self._interrupt.is_set():
                return result
            saved = Checkpoint(folder) if holds_checkpoint(folder) else None
            if not saved or result.status != "interrupted":  # it could not be saved, or had all but ended
                return here(replace(settings, checkpoint=folder), self._interrupt, saved)
            settings = replace(resumed_settings(saved, []), checkpoint=settings.checkpoint)
            self._log.line(f"The search moves to the cluster after {result.nodes} nodes", 1)
            submission = Submission(self._address, settings, folder, self._log, self._interrupt, self._deadline)
            often = replace(settings, checkpointinterval=min(settings.checkpointinterval, SAVE_INTERVAL))
            try:
                if self._sent(submission, often, folder, saved):
                    result = submission.follow(SILENCE)
                    if result.fingerprint:  # else it was stopped before it had taken the search up
                        return result
            except JobsError as error:
                self._log.line(f"The search stays here: {error}")
            except JobLost as loss:
                self._log.line(f"The cluster is lost ({loss}); the search goes on here")
                submission.abandon()
                if submission.latest.x is not None and not settings.checkpoint:  # else the recorder has written it
                    with suppress(InputError):
                        write_solution(f"{folder}/{INCUMBENT}", self._model, submission.latest.x)
            return here(replace(settings, checkpoint=folder), self._interrupt, Checkpoint(folder))

    def _sent(self, submission: Submission, settings: Settings, folder: str, saved: Checkpoint | None) -> bool:
        """False after an interrupt or the time limit. A detached run does not return otherwise."""
        level = None if self._log.is_detached else self._log.level
        order = Order(None if saved else self._model, settings, bool(folder), self._wants_duals, level, self._log.title)
        has_begun = submission.send(order, saved)
        if has_begun and self._log.is_detached:
            submission.leave()
        return has_begun


class _Departure(threading.Event):
    """The interrupt of the part that runs here. It also comes once the delay is over and the cluster has answered."""

    def __init__(self, job: RayJob, delay: float, interrupt: threading.Event, log: Log) -> None:
        super().__init__()
        self.has_come = False
        self._job, self._interrupt, self._log = job, interrupt, log
        self._due = time.monotonic() + delay
        self._thread = threading.get_ident()
        self._is_searching = self._is_reachable = False
        self._fault = ""
        log.watch(self._hear)

    def is_set(self) -> bool:
        if self._is_searching and threading.get_ident() == self._thread:
            if time.monotonic() >= self._due:
                self._due = math.inf
                threading.Thread(target=self._ask, daemon=True).start()
            if fault := self._fault:
                self._fault = ""
                self._log.line(f"The search stays here: {fault}")
            self.has_come |= self._is_reachable
        return self._interrupt.is_set() or self.has_come

    def _hear(self, event: Event) -> None:
        """Presolve and the like have no checkpoint, and would start again."""
        if isinstance(event, PhaseBegan):
            self._is_searching = event.name in (ROOT, TREE)

    def _ask(self) -> None:
        try:
            self._job.check_cluster()
            self._is_reachable = True
        except JobsError as error:
            self._fault = str(error)
