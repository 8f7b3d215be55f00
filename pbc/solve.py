"""The whole pipeline: the model as directed, its solve, and the outputs."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pbc.checkpoint.reader import Checkpoint
from pbc.continuous import continuous_result, finished_mip, integer_qp_refusal
from pbc.directives.parse import settings_from
from pbc.directives.table import Settings
from pbc.intake import taken_in
from pbc.integer import IntegerSolve
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.log import Log
from pbc.report.outputs import check_outputs, write_outputs
from pbc.report.timing import Stopwatch
from pbc.stopping import Stop

ASKING_FOR_OUTPUT = "prestats", "lpdisplay", "bardisplay", "timing", "version"


def solve(model: Model, **directives: Any) -> Result:
    """Solves a model under these directives. It prints nothing unless one asks for it, as `mipdisplay` does.

    Ctrl-C ends it with the status "interrupted", the incumbent and a valid bound.
    Raises InputError for an unknown directive, a value out of range, or an output that cannot be written.
    """
    if not isinstance(model, Model):
        raise InputError(f"solve takes a Model, such as pbc.read returns, not {type(model).__name__}")
    settings = settings_from(directives)
    check_outputs(settings)
    speaks = "mipdisplay" in directives or any(getattr(settings, name) for name in ASKING_FOR_OUTPUT)
    log = Log.opened(settings, print if speaks else None)
    stop = Stop()
    with stop.on_ctrl_c():
        return solve_with(model, settings, log, stop.request, time.monotonic())


def solve_with(
    model: Model,
    settings: Settings,
    log: Log,
    interrupt: threading.Event,
    started: float,
    resumed: Checkpoint | None = None,
    *,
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
    if not model.integer.any():
        result = continuous_result(model, settings, log, interrupt, deadline)
    elif model.quadratic:
        result = integer_qp_refusal(model)
    else:
        result = IntegerSolve(settings, log, interrupt, deadline).result(model, resumed)
        result = finished_mip(result, model, settings, log, interrupt, wants_duals=reply is not None)
    result = replace(result, seconds=time.monotonic() - started)
    watch.lap("Solve")
    if reply:
        reply(model, result)
    log.ranges(model, result.sensitivity)
    log.summary(result)
    write_outputs(settings, model, result)
    watch.lap("Output")
    watch.report(settings.timing)
    return result
