"""The whole pipeline: the model as directed, tuning, the solve, the diagnosis of infeasibility, and the outputs."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pbc.checkpoint.reader import Checkpoint
from pbc.directives.table import Settings
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.log import Log
from pbc.report.outputs import check_outputs, write_outputs
from pbc.report.recorder import recorded
from pbc.report.timing import Stopwatch
from pbc.runtime.job import jobs_address
from pbc.stages.continuous import with_last_point
from pbc.stages.diagnosis import with_diagnosis
from pbc.stages.fallback import no_worse_than_start
from pbc.stages.intake import taken_in, with_objective_chosen
from pbc.stages.lexicographic import by_priority, first_stage
from pbc.stages.optimise import optimise
from pbc.stages.tuning import tuned
from pbc.task.callbacks import Callbacks


def solve_with(
    model: Model,
    settings: Settings,
    log: Log,
    interrupt: threading.Event,
    started: float,
    resumed: Checkpoint | None = None,
    *,
    callbacks: Callbacks | None = None,
    reply: Callable[[Model, Result], None] | None = None,
) -> Result:
    """`started` is on time.monotonic. Setting `interrupt` ends the run with what it has.

    With `resumed`, the search goes on from there, and `model` is that checkpoint's.
    `reply` gets the result, with the duals of a MIP too, before the other outputs are written.
    It writes the pool's files itself.
    """
    check_outputs(settings)
    with recorded(settings, log, interrupt.set, resumed):
        pipeline = Pipeline(model, settings, log, interrupt, started, callbacks, wants_duals=bool(reply))
        return pipeline.conclude(pipeline.solved(resumed), reply)


class Pipeline:
    """Making it takes the model in."""

    def __init__(
        self,
        model: Model,
        settings: Settings,
        log: Log,
        interrupt: threading.Event,
        started: float,
        callbacks: Callbacks | None = None,
        wants_duals: bool = False,
    ) -> None:
        self._log, self._interrupt, self._callbacks, self._wants_duals = log, interrupt, callbacks, wants_duals
        self._watch, self._started, self._deadline = Stopwatch(log), started, started + settings.timelimit
        saved_stage = model if model.stage_of else None
        model, self._settings = with_objective_chosen(model.stage_of or model, settings)
        self._model = taken_in(model, self._settings, log, interrupt)
        self._stage = saved_stage or first_stage(self._model)
        self._watch.lap("Input")

    def solved(self, resumed: Checkpoint | None) -> Result:
        """Here, or as a Ray job."""
        settings, address = self._settings, jobs_address(self._settings)
        if not address or not self._model.is_discrete:
            return self._here(settings, self._interrupt, resumed)
        if self._callbacks:
            raise InputError(
                f"a Ray job at {address} cannot reach callbacks or a solution_queue: give a ray:// address, "
                "or backend=local"
            )
        from pbc.stages.delegation import JobSolve

        job = JobSolve(address, self._stage, self._log, self._interrupt, self._deadline, self._wants_duals)
        return (job.delegated if settings.delegateafter else job.at_once)(settings, resumed, self._here)

    def _here(self, settings: Settings, interrupt: threading.Event, resumed: Checkpoint | None) -> Result:
        log, deadline, callbacks, stage = self._log, self._deadline, self._callbacks, self._stage
        if not resumed:  # a checkpoint holds the tuned settings
            settings = tuned(stage, settings, log, interrupt, deadline, callbacks)
        elif stage.stage_of:
            stage = resumed.problem(settings).original

        def solved(stage: Model, settings: Settings, resumed: Checkpoint | None = None) -> Result:
            more: dict[str, Any] = {"resumed": resumed, "callbacks": callbacks, "wants_duals": self._wants_duals}
            result = optimise(stage, settings, log, interrupt, deadline, **more)
            return no_worse_than_start(result, stage, settings, callbacks)

        log.begin(stage)
        result = with_diagnosis(solved(stage, settings, resumed), stage, settings, log, interrupt, deadline, callbacks)
        return with_last_point(by_priority(stage, result, settings, log, solved), self._model)

    def conclude(self, result: Result, reply: Callable[[Model, Result], None] | None = None) -> Result:
        """The end of the log, and the outputs."""
        model, settings, log, watch = self._model, self._settings, self._log, self._watch
        result = replace(result, seconds=time.monotonic() - self._started)
        watch.lap("Solve")
        if reply:
            reply(model, result)
        log.ranges(model, result.sensitivity)
        for name, value in (result.objectives or {}).items():
            log.line(f"Objective {name}: {value:.12g}")
        if result.pool is not None:
            log.line(f"Solution pool: {len(result.pool)} member{'s' * (len(result.pool) != 1)}")
        log.end(result)
        try:
            write_outputs(replace(settings, poolstub="") if reply else settings, model, result)
        finally:
            log.write_report(result)
        watch.lap("Output")
        watch.report(settings.timing)
        return result
