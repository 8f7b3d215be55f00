"""One model's optimum: its formulation, the continuous or the integer solve, and the result in its own terms."""

import threading
import time
from dataclasses import replace

from pbc.checkpoint.reader import Checkpoint
from pbc.directives.table import Settings
from pbc.formulation.formulate import formulate
from pbc.formulation.quadratics import NotConvex
from pbc.model.codes import Code
from pbc.model.model import Model
from pbc.model.result import PoolMember, Result, result_with
from pbc.process.apart import Died, Stopped
from pbc.report.log import Log
from pbc.stages.continuous import (
    continuous_result,
    finished_mip,
    formulated_result,
    unformulated_result,
    with_multipliers,
)
from pbc.stages.integer import IntegerSolve
from pbc.task.callbacks import CallbackError, Callbacks

CONTINUOUS_CODES: dict[int, Code] = {  # for a continuous model that the search has solved
    Code.OPTIMAL: Code.LP_OPTIMAL,
    Code.OPTIMAL_WITHIN_GAP: Code.LP_OPTIMAL,
    Code.INFEASIBLE: Code.LP_INFEASIBLE,
    Code.INFEASIBLE_OR_UNBOUNDED: Code.LP_INFEASIBLE_OR_UNBOUNDED,
    Code.UNBOUNDED: Code.LP_UNBOUNDED,
}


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
    adding = callbacks if callbacks and callbacks.adds_rows else None
    if model.is_plain and not model.integer.any() and not adding:
        return _with_pool(continuous_result(model, settings, log, interrupt, deadline), settings)
    try:
        formulation = formulate(
            model, settings, adding, lambda: not resumed and (interrupt.is_set() or time.monotonic() >= deadline)
        )
    except NotConvex as refusal:
        return result_with(refusal.code, refusal.detail)
    except (Stopped, Died) as ending:
        return _with_pool(unformulated_result(model, ending, interrupt), settings)
    is_continuous = formulation is not None and not formulation.is_discrete
    if formulation and is_continuous and not adding and not resumed:
        if result := formulated_result(model, formulation, settings, log, interrupt, deadline):
            return _with_pool(with_multipliers(result, model, interrupt, deadline), settings)

    if is_continuous:
        settings = replace(settings, mipgap=min(settings.mipgap, settings.qcpconvergetol))
    try:
        result = IntegerSolve(settings, log, interrupt, deadline, callbacks).result(model, formulation, resumed)
    except CallbackError as error:
        failed = error
    else:
        if is_continuous and result.code in CONTINUOUS_CODES:
            code = CONTINUOUS_CODES[result.code]
            result = replace(result, code=int(code), message=code.message)
        if callbacks and callbacks.lazy:  # the fixed LP would lack its rows
            return result
        result = with_multipliers(result, model, interrupt, deadline)
        return _with_pool(finished_mip(result, model, settings, log, interrupt, wants_duals), settings)
    failed.raise_original()  # out here, so that the carrier is no part of its traceback


def _with_pool(result: Result, settings: Settings) -> Result:
    """The pool starts with the result's own solution, which the fixed LP may have improved."""
    if not settings.wants_pool:
        return result
    if result.x is None or result.objective is None or not settings.poolcapacity:
        return replace(result, pool=[])
    return replace(result, pool=[PoolMember(result.objective, result.x), *(result.pool or [])[1:]])
