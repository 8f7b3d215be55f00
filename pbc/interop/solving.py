"""One solve on behalf of a modelling library."""

import functools
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from pbc.directives.parse import settings_from
from pbc.directives.table import Settings
from pbc.interop.python import ASKING_FOR_OUTPUT
from pbc.interop.quick import OBEYED, quick_result
from pbc.model.check import violations
from pbc.model.codes import Code
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.process.stopping import Stop
from pbc.report.log import Log
from pbc.report.outputs import check_outputs, saves_result
from pbc.solve import solve_with

NODE_LOG = {"mipdisplay": 2}  # what a library's own switch for the log asks for
TIME_LIMITS = Code.TIME_LIMIT, Code.TIME_LIMIT_NO_SOLUTION, Code.LP_TIME_LIMIT_PHASE_1, Code.LP_TIME_LIMIT_PHASE_2

_remembered = functools.lru_cache(16)(settings_from)


def solved(model: Model, directives: Mapping[str, Any]) -> Result:
    """As `pbc.solve`, after a quick try. The result may lack a basis."""
    started, settings = time.monotonic(), _settings(directives)
    if result := quick_result(model, settings, started + settings.timelimit):
        return replace(result, seconds=time.monotonic() - started)
    return _through_the_pipeline(model, settings, print if speaks(settings) else None, started, False)


def solved_in_full(
    model: Model, settings: Settings, write: Callable[[str], object] | None, wants_duals: bool
) -> Result:
    """With no quick try, so an LP has a basis. `wants_duals` gives a MIP those of the LP with its integers fixed."""
    return _through_the_pipeline(model, settings, write, time.monotonic(), wants_duals)


def speaks(settings: Settings) -> bool:
    return "mipdisplay" in settings.given or any(getattr(settings, name) for name in ASKING_FOR_OUTPUT)


def solution_of(model: Model, result: Result) -> Floats | None:
    """The result's point if it is one to use. An LP may end, at a limit, on a point that is not feasible.

    The relaxed point of an infeasible model is one, since `feasopt` has asked for it.
    """
    if result.relaxation is not None:
        return result.x
    if result.x is None or result.status in ("infeasible", "unbounded", "infeasible_or_unbounded"):
        return None
    return result.x if result.status == "optimal" or model.is_discrete or not violations(model, result.x) else None


def reduced_costs(model: Model, result: Result) -> Floats | None:
    """The objective's rate of change with each column's bound. None without duals, or with nonlinear rows."""
    if result.x is None or result.duals is None or model.quadratic_rows or model.pieces:
        return None
    slope = model.cost + model.quadratic.times(result.x) if model.quadratic else model.cost
    return slope - model.matrix.transposed().times(result.duals)


def _settings(directives: Mapping[str, Any]) -> Settings:
    """Those of a loop are parsed once, unless they could name a file."""
    is_simple = OBEYED.issuperset(directives) and all(isinstance(value, int | float) for value in directives.values())
    return (_remembered if is_simple else settings_from)(tuple(directives.items()))


def _through_the_pipeline(
    model: Model, settings: Settings, write: Callable[[str], object] | None, started: float, wants_duals: bool
) -> Result:
    """Ctrl-C ends the solve cleanly and is then raised, because the libraries' callers do not expect it as a status."""
    check_outputs(settings)
    stop, log = Stop(), Log.opened(settings, write)
    log.serve_python()
    with stop.on_ctrl_c(saves_result(settings)):
        reply = (lambda model, result: None) if wants_duals else None
        result = solve_with(model, settings, log, stop.request, started, reply=reply)
    if stop.signalled_at is not None:
        raise KeyboardInterrupt
    return result
