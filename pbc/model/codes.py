"""Solve codes. The hundreds are AMPL's: solved, in doubt, infeasible, unbounded, limit, failure."""

from enum import IntEnum
from typing import Self


class Code(IntEnum):
    status: str
    message: str

    def __new__(cls, number: int, status: str, message: str) -> Self:
        code = int.__new__(cls, number)
        code._value_, code.status, code.message = number, status, message
        return code

    LP_OPTIMAL = 0, "optimal", "optimal solution"
    OPTIMAL = 2, "optimal", "optimal integer solution"
    OPTIMAL_WITHIN_GAP = 3, "optimal", "optimal integer solution within the gap tolerance"
    LP_OPTIMAL_VIOLATED = 110, "optimal", "optimal, but the unscaled model is violated beyond tolerance"
    LP_INFEASIBLE = 200, "infeasible", "infeasible problem"
    LP_INFEASIBLE_OR_UNBOUNDED = 208, "infeasible_or_unbounded", "infeasible or unbounded problem"
    INFEASIBLE_OR_UNBOUNDED = 209, "infeasible_or_unbounded", "integer infeasible or unbounded problem"
    LP_INFEASIBLE_WITH_RAY = 210, "infeasible", "infeasible problem, with a dual ray"
    INFEASIBLE = 220, "infeasible", "integer infeasible problem"
    LP_UNBOUNDED = 300, "unbounded", "unbounded problem"
    LP_UNBOUNDED_WITH_RAY = 310, "unbounded", "unbounded problem, with a ray"
    UNBOUNDED = 320, "unbounded", "integer unbounded problem"
    LP_OBJECTIVE_LIMIT = 400, "limit", "objective limit"
    LP_ITERATION_LIMIT_PHASE_2 = 401, "limit", "iteration limit in phase II"
    LP_ITERATION_LIMIT_PHASE_1 = 402, "limit", "iteration limit in phase I"
    LP_TIME_LIMIT_PHASE_2 = 403, "limit", "time limit in phase II"
    LP_TIME_LIMIT_PHASE_1 = 404, "limit", "time limit in phase I"
    NODE_LIMIT_NO_SOLUTION = 410, "limit", "node limit with no integer solution"
    TIME_LIMIT_NO_SOLUTION = 411, "limit", "time limit with no integer solution"
    TREE_MEMORY_NO_SOLUTION = 412, "limit", "tree memory limit with no integer solution"
    NODE_FILE_NO_SOLUTION = 413, "limit", "no space for node files, with no integer solution"
    SOLUTION_LIMIT = 420, "limit", "solution limit"
    NODE_LIMIT = 421, "limit", "node limit with an integer solution"
    TIME_LIMIT = 422, "limit", "time limit with an integer solution"
    TREE_MEMORY = 423, "limit", "tree memory limit with an integer solution"
    NODE_FILE = 424, "limit", "no space for node files, with an integer solution"
    LP_FAILED = 500, "error", "failure"
    LP_INTERRUPTED = 501, "interrupted", "interrupted"
    FAILED_NO_SOLUTION = 510, "error", "failure with no integer solution"
    INTERRUPTED_NO_SOLUTION = 511, "interrupted", "interrupted with no integer solution"
    OUT_OF_MEMORY_NO_SOLUTION = 512, "error", "out of memory with no integer solution"
    FAILED = 520, "error", "failure with an integer solution"
    INTERRUPTED = 521, "interrupted", "interrupted with an integer solution"
    OUT_OF_MEMORY = 523, "error", "out of memory with an integer solution"
    NONCONVEX_OBJECTIVE = 542, "error", "the objective is not convex"
    NONLINEAR_CONSTRAINT = 550, "error", "a constraint is nonlinear and not quadratic"
    NONLINEAR_OBJECTIVE = 551, "error", "the objective is nonlinear and not quadratic"
    BAD_DIRECTIVE = 560, "error", "bad directive"
    NONCONVEX_CONSTRAINT = 562, "error", "a quadratic constraint is not convex"
    LOGICAL_CONSTRAINT = 563, "error", "a logical constraint is not an indicator"
    UNSUPPORTED = 590, "error", "not supported"


def blames_input(code: int) -> bool:
    """Whether this is the code of a model or directive that was refused."""
    return code >= Code.NONCONVEX_OBJECTIVE
