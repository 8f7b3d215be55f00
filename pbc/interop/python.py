"""`pbc.solve` and `pbc.resume`: the pipeline as Python callers see it."""

import os
import time
from contextlib import nullcontext, suppress
from typing import Any

from pbc.checkpoint.directives import resumed_settings
from pbc.checkpoint.reader import Checkpoint
from pbc.directives.parse import settings_from
from pbc.directives.table import Settings
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.process.stopping import Stop
from pbc.report.log import Log
from pbc.report.outputs import check_outputs, saves_result
from pbc.report.progress import ProgressCallback, ProgressCalls
from pbc.solve import solve_with
from pbc.task.callbacks import Callbacks, RowCallback

ASKING_FOR_OUTPUT = "prestats", "lpdisplay", "bardisplay", "timing", "version"


def solve(
    model: Model,
    *,
    lazy_callback: RowCallback | None = None,
    cut_callback: RowCallback | None = None,
    progress_callback: ProgressCallback | None = None,
    **directives: Any,
) -> Result:
    """Solves a model under these directives. It prints nothing unless one asks for it, as `mipdisplay` does.
    Its log goes to the logger "pbc", at the level INFO.

    The two row callbacks take a point and return rows `(coefficients by column, lower, upper)`, on any worker.
    `lazy_callback` sees each candidate solution, and rejects it by returning a row that it violates.
    `cut_callback` sees LP points, and its rows must hold for every solution.

    `progress_callback` gets a Progress in this thread: for each new incumbent, a few times a second, and at the end.
    A true value from it stops the run, as Ctrl-C does. So does an exception, which is then raised from here.

    Ctrl-C ends it with the status "interrupted", the incumbent and a valid bound. With `checkpoint`, `solution` or
    another file for the result, SIGTERM and SIGHUP do so too, and end the process once the files are written.
    Raises InputError for an unknown directive, a value out of range, or an output that cannot be written.
    """
    if not isinstance(model, Model):
        raise InputError(f"solve takes a Model, such as pbc.read returns, not {type(model).__name__}")
    return _run(model, settings_from(directives), directives, Callbacks(lazy_callback, cut_callback), progress_callback)


def resume(
    folder: str | os.PathLike[str],
    *,
    lazy_callback: RowCallback | None = None,
    cut_callback: RowCallback | None = None,
    progress_callback: ProgressCallback | None = None,
    **directives: Any,
) -> Result:
    """Goes on from the checkpoint in this folder. That holds no code, so pass the first run's callbacks again."""
    saved = Checkpoint(os.fspath(folder))
    settings = resumed_settings(saved, list(directives.items()))
    callbacks = Callbacks(lazy_callback, cut_callback)
    return _run(saved.problem(settings).original, settings, directives, callbacks, progress_callback, saved)


def _run(
    model: Model,
    settings: Settings,
    directives: dict[str, Any],
    callbacks: Callbacks,
    progress_callback: ProgressCallback | None,
    saved: Checkpoint | None = None,
) -> Result:
    check_outputs(settings)
    speaks = "mipdisplay" in directives or any(getattr(settings, name) for name in ASKING_FOR_OUTPUT)
    saves = saves_result(settings)
    write = _print_if_possible if saves else print
    log = Log.opened(settings, write if speaks else None, goes_on=saved is not None)
    log.serve_python()
    stop = Stop()
    calls = nullcontext() if progress_callback is None else ProgressCalls(progress_callback, log, stop.request)
    with stop.on_ctrl_c(saves), calls:
        return solve_with(model, settings, log, stop.request, time.monotonic(), saved, callbacks=callbacks)


def _print_if_possible(line: str) -> None:
    """A closed terminal must not keep the result from being saved."""
    with suppress(OSError):
        print(line)
