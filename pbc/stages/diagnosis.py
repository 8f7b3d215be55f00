"""Why a model is infeasible, if `iisfind` or `feasopt` asks."""

import threading

from pbc.analysis.inner import InnerSolver
from pbc.directives.table import Settings
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.log import Log
from pbc.stages.optimise import optimise
from pbc.task.callbacks import Callbacks


def with_diagnosis(
    result: Result,
    model: Model,
    settings: Settings,
    log: Log,
    interrupt: threading.Event,
    deadline: float,
    callbacks: Callbacks | None,
) -> Result:
    if result.status != "infeasible" or not (settings.iisfind or settings.feasopt):
        return result
    from pbc.analysis.diagnosis import diagnosed  # it imports highspy

    log.phase("diagnosis")
    lazy, cuts = (callbacks.lazy, callbacks.cuts) if callbacks else (None, None)
    return diagnosed(model, result, InnerSolver(optimise, settings, interrupt, deadline, lazy), log, bool(cuts))
