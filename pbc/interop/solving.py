"""One solve on behalf of a modelling library."""

import time
from dataclasses import replace

from pbc.interop.call import Call, Keywords, Write
from pbc.interop.quick import quick_result
from pbc.model.check import violations
from pbc.model.codes import Code
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.process.stopping import Stop

NODE_LOG = {"mipdisplay": 2}  # what a library's own switch for the log asks for
TIME_LIMITS = Code.TIME_LIMIT, Code.TIME_LIMIT_NO_SOLUTION, Code.LP_TIME_LIMIT_PHASE_1, Code.LP_TIME_LIMIT_PHASE_2
NODE_LIMITS = Code.NODE_LIMIT, Code.NODE_LIMIT_NO_SOLUTION
ITERATION_LIMITS = Code.LP_ITERATION_LIMIT_PHASE_1, Code.LP_ITERATION_LIMIT_PHASE_2
STOPPED = "limit", "interrupted"  # the second is by a progress callback, as Ctrl-C is raised


def solved(model: Model, keywords: Keywords) -> Result:
    """As `pbc.solve`, after a quick try."""
    started, call = time.monotonic(), Call.of(keywords)
    model = call.started(model)
    if not call.has_callbacks and (result := quick_result(model, call.settings, started + call.settings.timelimit)):
        return replace(result, seconds=time.monotonic() - started, model=model)
    stop = Stop()
    return unless_ctrl_c(call.run(model, call.printer(), started, stop), stop)


def solved_in_full(model: Model, call: Call, write: Write | None, wants_duals: bool) -> Result:
    """With no quick try. `wants_duals` gives a MIP those of the LP with its integers fixed."""
    stop = Stop()
    return unless_ctrl_c(call.run(call.started(model), write, time.monotonic(), stop, wants_duals=wants_duals), stop)


def unless_ctrl_c(result: Result, stop: Stop) -> Result:
    """Ctrl-C ends the solve cleanly and is then raised, because the libraries' callers do not expect it as a status."""
    if stop.signalled_at is not None:
        raise KeyboardInterrupt
    return result


def wants_names(call: Call) -> bool:
    """Whether a diagnosis will name rows and columns. Making the user's names costs time in some libraries."""
    return bool(call.settings.iisfind or call.settings.feasopt)


def solution_of(model: Model, result: Result) -> Floats | None:
    """The result's point if it is one to use. An LP may end, at a limit, on a point that is not feasible.

    The relaxed point of an infeasible model is one, since `feasopt` has asked for it.
    """
    if result.relaxation is not None:
        return result.x
    if result.x is None or result.status in ("infeasible", "unbounded", "infeasible_or_unbounded"):
        return None
    return result.x if result.status == "optimal" or model.is_discrete or not violations(model, result.x) else None
