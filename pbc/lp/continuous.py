"""Models with no integer column, which HiGHS solves whole."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pbc.model.check import violations
from pbc.model.codes import Code
from pbc.model.matrix import Floats
from pbc.model.model import Model


@dataclass(frozen=True)
class Answer:
    code: Code
    x: Floats | None = None
    iterations: int = 0


def solve_continuous(model: Model, should_stop: Callable[[], bool]) -> Answer:
    """A stop is reported as a time limit: in phase II, with the point, if that is feasible."""
    if _has_empty_range(model.lower, model.upper) or _has_empty_range(model.row_lower, model.row_upper):
        return Answer(Code.LP_INFEASIBLE)
    if not model.columns:
        return Answer(Code.LP_INFEASIBLE) if violations(model, np.zeros(0)) else Answer(Code.LP_OPTIMAL, np.zeros(0))
    answer = _attempt(model, should_stop, presolve="on")
    if answer.code not in (Code.LP_OPTIMAL, Code.LP_TIME_LIMIT_PHASE_1, Code.LP_TIME_LIMIT_PHASE_2):
        second = _attempt(model, should_stop, presolve="off")  # presolve cannot always tell, and is sometimes wrong
        if second.code != Code.LP_FAILED:
            answer = replace(second, iterations=answer.iterations + second.iterations)
    return answer


def _has_empty_range(lower: Floats, upper: Floats) -> bool:
    return bool(((lower > upper) | (lower == math.inf) | (upper == -math.inf)).any())


def _attempt(model: Model, should_stop: Callable[[], bool], presolve: str) -> Answer:
    from highspy import HighsModelStatus as Status

    from pbc.lp.highs import highs_lp

    highs = highs_lp(model, should_stop)
    highs.setOptionValue("presolve", presolve)
    highs.run()
    status, iterations = highs.getModelStatus(), max(highs.getInfo().simplex_iteration_count, 0)
    x = np.array(highs.getSolution().col_value) + 0.0
    feasible = len(x) == model.columns and not violations(model, x)
    if status == Status.kOptimal:
        return Answer(Code.LP_OPTIMAL if feasible else Code.LP_OPTIMAL_VIOLATED, x, iterations)
    if status == Status.kInterrupt and feasible:
        return Answer(Code.LP_TIME_LIMIT_PHASE_2, x, iterations)
    codes = {
        Status.kInterrupt: Code.LP_TIME_LIMIT_PHASE_1,
        Status.kInfeasible: Code.LP_INFEASIBLE,
        Status.kUnbounded: Code.LP_UNBOUNDED,
        Status.kUnboundedOrInfeasible: Code.LP_INFEASIBLE_OR_UNBOUNDED,
    }
    return Answer(codes.get(status, Code.LP_FAILED), None, iterations)
