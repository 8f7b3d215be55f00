"""One model's optimum: its formulation, the continuous or the integer solve, and the result in its own terms."""

import threading

from pbc.checkpoint.reader import Checkpoint
from pbc.continuous import continuous_result, finished_mip, integer_qp_refusal
from pbc.directives.table import Settings
from pbc.integer import IntegerSolve
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.log import Log
from pbc.task.callbacks import Callbacks


def optimise(
    model: Model,
    settings: Settings,
    log: Log,
    interrupt: threading.Event,
    deadline: float,
    *,
    resumed: Checkpoint | None = None,
    callbacks: Callbacks | None = None,
    wants_duals: bool = False,
) -> Result:
    """It writes no output but checkpoints, and leaves `seconds` at zero. `deadline` is on time.monotonic."""
    if not model.integer.any():
        return continuous_result(model, settings, log, interrupt, deadline)
    if model.quadratic:
        return integer_qp_refusal(model)
    result = IntegerSolve(settings, log, interrupt, deadline).result(model, resumed)
    return finished_mip(result, model, settings, log, interrupt, wants_duals)
