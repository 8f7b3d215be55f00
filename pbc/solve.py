"""The whole pipeline: the model as directed, its solve, and the outputs."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from pbc.checkpoint.reader import Checkpoint
from pbc.directives.table import Settings
from pbc.intake import taken_in
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.optimise import optimise
from pbc.report.log import Log
from pbc.report.outputs import check_outputs, write_outputs
from pbc.report.timing import Stopwatch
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
    """
    check_outputs(settings)
    watch, deadline = Stopwatch(log), started + settings.timelimit
    model = taken_in(model, settings, log)
    watch.lap("Input")
    log.begin(model)
    result = optimise(
        model, settings, log, interrupt, deadline, resumed=resumed, callbacks=callbacks, wants_duals=reply is not None
    )
    result = replace(result, seconds=time.monotonic() - started)
    watch.lap("Solve")
    if reply:
        reply(model, result)
    log.ranges(model, result.sensitivity)
    log.end(result)
    try:
        write_outputs(settings, model, result)
    finally:
        log.write_report(result)
    watch.lap("Output")
    watch.report(settings.timing)
    return result
