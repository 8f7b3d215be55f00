"""`pbc.solve` and `pbc.resume`: the pipeline as Python callers see it."""

import os
import time
from typing import Any

from pbc.checkpoint.directives import resumed_settings
from pbc.checkpoint.reader import Checkpoint
from pbc.interop.call import NO_DIRECTIVES, Call
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.process.stopping import Stop
from pbc.report.progress import ProgressCallback
from pbc.report.run_folder import refuse_if_alive
from pbc.task.callbacks import HeuristicCallback, RowCallback, SolutionQueue


def solve(
    model: Model,
    *,
    lazy_callback: RowCallback | None = None,
    cut_callback: RowCallback | None = None,
    heuristic_callback: HeuristicCallback | None = None,
    solution_queue: SolutionQueue | None = None,
    progress_callback: ProgressCallback | None = None,
    callbacks_on_workers: bool = False,
    **directives: Any,
) -> Result:
    """Solves a model under these directives. It prints nothing unless one asks for it, as `mipdisplay` does.
    Its log goes to the logger "pbc", at the level INFO.

    None stands for a directive's default. `start` is a file, an array, or a dict of values by name or index.

    The two row callbacks take a point and return rows `(coefficients by column, lower, upper)`.
    `lazy_callback` sees each candidate solution, and rejects it by returning a row that it violates.
    `cut_callback` sees LP points, and its rows must hold for every solution.
    `heuristic_callback` sees LP points too, and may return solutions. Any thread may put some in `solution_queue`.
    These three run in the calling thread, unless `callbacks_on_workers` gives each worker a copy of them.

    `progress_callback` gets a Progress in this thread: for each new incumbent, a few times a second, and at the end.
    A true value from it stops the run, as Ctrl-C does. So does an exception, which is then raised from here.

    Ctrl-C ends it with the status "interrupted", the incumbent and a valid bound. With `checkpoint`, `solution` or
    another file for the result, SIGTERM and SIGHUP do so too, and end the process once the files are written.
    Raises InputError for an unknown directive, a value out of range, or an output that cannot be written.
    """
    if not isinstance(model, Model):
        raise InputError(f"solve takes a Model, such as pbc.read returns, not {type(model).__name__}")
    callbacks = lazy_callback, cut_callback, heuristic_callback, solution_queue, callbacks_on_workers, progress_callback
    call = Call.of([*directives.items(), *zip(NO_DIRECTIVES, callbacks, strict=True)])
    return call.run(call.started(model), call.printer(), time.monotonic(), Stop())


def resume(folder: str | os.PathLike[str], **keywords: Any) -> Result:
    """Goes on from the checkpoint in this folder. That holds no code, so pass the first run's callbacks again.

    It takes the keywords of `solve`.
    """
    refuse_if_alive(os.fspath(folder))
    saved = Checkpoint(os.fspath(folder))
    call = Call.of(keywords, lambda given: resumed_settings(saved, given))
    if call.start is not None:
        raise InputError("a resumed search takes no start")
    return call.run(saved.problem(call.settings).original, call.printer(), time.monotonic(), Stop(), saved=saved)
