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
from pbc.report.timing import Stopwatch
from pbc.stages.diagnosis import with_diagnosis
from pbc.stages.fallback import no_worse_than_start
from pbc.stages.intake import taken_in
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
    watch, deadline = Stopwatch(log), started + settings.timelimit
    model = taken_in(model, settings, log, interrupt)
    watch.lap("Input")
    if not resumed:  # a checkpoint holds the tuned settings
        settings = tuned(model, settings, log, interrupt, deadline, callbacks)
    log.begin(model)
    result = optimise(
        model, settings, log, interrupt, deadline, resumed=resumed, callbacks=callbacks, wants_duals=reply is not None
    )
    result = no_worse_than_start(result, model, settings, callbacks)
    result = with_diagnosis(result, model, settings, log, interrupt, deadline, callbacks)
    result = replace(result, seconds=time.monotonic() - started)
    watch.lap("Solve")
    if reply:
        reply(model, result)
    log.ranges(model, result.sensitivity)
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
