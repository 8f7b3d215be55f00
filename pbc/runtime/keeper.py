"""The coordinator's side of checkpoints: where a search starts from, and when it is saved."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import replace

from pbc.checkpoint.reader import Checkpoint
from pbc.checkpoint.writer import Writer, check_folder
from pbc.node_store.store import NodeStore
from pbc.runtime.job import SearchJob
from pbc.scheduler.resumable import Snapshot
from pbc.scheduler.scheduler import Scheduler
from pbc.task.problem import Problem
from pbc.task.solution import Solution

LOCK_PATIENCE = 5.0  # seconds; the scheduler actor of a killed run takes a moment to end
MOVED_LOCK_PATIENCE = 120.0  # without its head, Ray takes a minute to end that actor
MOVED_INTERVAL = 30.0  # the seconds of search that the loss of a cluster may cost,
MOVED_SHARE = 0.05  # unless saving it so often would take more than this share of the time


class Keeper:
    def __init__(self, job: SearchJob, should_stop: Callable[[], bool]) -> None:
        self.saved: Checkpoint | None = None
        self.spare: Solution | None = None
        self._job = job
        self._should_stop = should_stop
        self._writer: Writer | None = None
        self._due = math.inf

    def open(self) -> None:
        job = self._job
        if job.folder:
            patience = MOVED_LOCK_PATIENCE if job.has_moved else LOCK_PATIENCE
            self._writer = Writer(job.folder, patience, self._should_stop)
        if job.source:
            self.saved = Checkpoint(job.source)
            self.keep_spare(self.saved.spare)
            self.keep_spare(job.spare)
        if not self._writer:
            return
        if self.saved and os.path.samefile(job.source, job.folder):
            self._writer.follow(self.saved)
            self._plan_next(0)
        else:
            check_folder(job.folder)
            self._due = -math.inf if job.settings.checkpoint else math.inf

    def close(self) -> None:
        if self._writer:
            self._writer.close()

    def start(self) -> Problem | Snapshot:
        if self.saved:
            return self.saved.snapshot(self._job.settings, self._should_stop, self._job.callbacks)
        assert self._job.problem
        return self._job.problem

    def keep_spare(self, solution: Solution | None) -> None:
        """Takes note of a solution that the saved search does not know of."""
        if solution and (self.spare is None or solution.objective < self.spare.objective):
            self.spare = solution

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def save(self, scheduler: Scheduler, store: NodeStore) -> None:
        """Raises NodeFileError."""
        assert self._writer
        values = {
            "settings": self._job.settings,
            "summary": replace(scheduler.summary(), tallies={}, pool=()),
            "spare": self.spare if self.spare and self.spare.objective < scheduler.incumbent else None,
            "window": scheduler.window if scheduler.deterministic else 0,
            "presolved": self._presolved_size(),
            "search": scheduler.state() if self._job.is_presolved else None,
        }
        started = time.monotonic()
        try:
            self._writer.write(values, scheduler.problems, store)
        finally:
            self._plan_next(time.monotonic() - started)

    def _plan_next(self, took: float) -> None:
        settings = self._job.settings
        interval = settings.checkpointinterval
        if self._job.has_moved:
            interval = min(interval, max(MOVED_INTERVAL, took / MOVED_SHARE))
        self._due = time.monotonic() + interval

    def _presolved_size(self) -> list[int]:
        if self.saved:
            return self.saved.presolved
        assert self._job.problem
        model = self._job.problem.model
        return [model.rows, model.columns, model.matrix.nonzeros]
