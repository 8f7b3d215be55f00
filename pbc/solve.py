"""The whole pipeline: the model as directed, tuning, the solve, the diagnosis of infeasibility, and the outputs."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from pbc.checkpoint.reader import Checkpoint
from pbc.directives.table import Settings
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.log import Log
from pbc.report.outputs import check_outputs, write_outputs
from pbc.report.recorder import recorded
from pbc.report.timing import Stopwatch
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
        return _through_the_stages(model, settings, log, interrupt, started, resumed, callbacks, reply)


def _through_the_stages(
    model: Model,
    settings: Settings,
    log: Log,
    interrupt: threading.Event,
    started: float,
    resumed: Checkpoint | None,
    callbacks: Callbacks | None,
    reply: Callable[[Model, Result], None] | None,
) -> Result:
    watch, deadline = Stopwatch(log), started + settings.timelimit
    saved_stage = model if model.stage_of else None
    model, settings = with_objective_chosen(model.stage_of or model, settings)
    model = taken_in(model, settings, log, interrupt)
    stage = saved_stage or first_stage(model)
    watch.lap("Input")
    if not resumed:  # a checkpoint holds the tuned settings
        settings = tuned(stage, settings, log, interrupt, deadline, callbacks)

    def solved(stage: Model, settings: Settings, resumed: Checkpoint | None = None) -> Result:
        result = optimise(
            stage, settings, log, interrupt, deadline, resumed=resumed, callbacks=callbacks, wants_duals=bool(reply)
        )
        return no_worse_than_start(result, stage, settings, callbacks)

    log.begin(stage)
    result = with_diagnosis(solved(stage, settings, resumed), stage, settings, log, interrupt, deadline, callbacks)
    result = by_priority(stage, result, settings, log, solved)
    result = with_last_point(result, model)
    result = replace(result, seconds=time.monotonic() - started)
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
