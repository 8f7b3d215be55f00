"""A solver for CVXPY: `problem.solve(solver=PBC())`."""

import math
from dataclasses import replace
from typing import Any

import cvxpy.settings as keys
import numpy as np
from cvxpy.constraints import SOC, NonNeg, Zero
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from pbc.interop.solving import NODE_LOG, solution_of, solved
from pbc.model.codes import Code
from pbc.model.constructs import Products
from pbc.model.matrix import Floats, Matrix
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.version import __version__

__all__ = ["PBC"]

WITHOUT_SOLUTION = {
    "infeasible": keys.INFEASIBLE,
    "unbounded": keys.UNBOUNDED,
    "infeasible_or_unbounded": keys.INFEASIBLE_OR_UNBOUNDED,
}
CVXPY_OPTIONS = ("use_quad_obj",)  # steer CVXPY itself, which passes them on


class PBC(ConicSolver):
    """For linear and convex quadratic objectives, linear constraints and second-order cones, with or without integers.

    The other keywords of `problem.solve` are directives. `problem.solver_stats.extra_stats` is pbc's Result.
    """

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = MI_SUPPORTED_CONSTRAINTS = [Zero, NonNeg, SOC]

    def __eq__(self, other: object) -> bool:
        """CVXPY compiles a problem again, and forgets its last solution, unless the solver equals the last one."""
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "PBC"

    def import_solver(self) -> None:
        """It is imported already."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: dict[str, Any]) -> str:
        return f"@misc{{pbc, title = {{pbc {__version__}: a parallel branch-and-cut solver}}}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        data[keys.OFFSET] = inverse_data[keys.OFFSET]
        return data, inverse_data

    def solve_via_data(
        self, data: dict[str, Any], warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[Model, Result]:
        model, cache = _model(data), {} if solver_cache is None else solver_cache
        if warm_start:
            model = _started(model, data[keys.PARAM_PROB], cache.get(self.name()))
        directives = {name: value for name, value in (solver_opts or {}).items() if name not in CVXPY_OPTIONS}
        cache[self.name()] = result = solved(model, (NODE_LOG if verbose else {}) | directives)
        return model, result

    def invert(self, solution: tuple[Model, Result], inverse_data: Any) -> Solution:
        model, result = solution
        statistics = {keys.SOLVE_TIME: result.seconds, keys.NUM_ITERS: result.iterations, keys.EXTRA_STATS: result}
        if result.status in WITHOUT_SOLUTION:
            failure = failure_solution(WITHOUT_SOLUTION[result.status], statistics)
            if result.dual_ray is not None:
                failure.dual_vars = self._duals(result.dual_ray, inverse_data)
            return failure
        x = solution_of(model, result)
        if x is None:  # CVXPY has no status for a limit without a point, and its own error would not give the cause
            raise SolverError(f"pbc: {result.message} (code {result.code})")
        is_in_doubt = result.code == Code.LP_OPTIMAL_VIOLATED
        status = (
            keys.USER_LIMIT if result.status != "optimal" else keys.OPTIMAL_INACCURATE if is_in_doubt else keys.OPTIMAL
        )
        values = {inverse_data[self.VAR_ID]: x[: model.columns - sum(inverse_data[self.DIMS].soc)]}
        duals = None if model.is_discrete or result.duals is None else self._duals(result.duals, inverse_data)
        return Solution(status, result.objective, values, duals, statistics)

    def _duals(self, multipliers: Floats, inverse_data: Any) -> dict[int, Any]:
        """The constraints' rows come first and in order. CVXPY's multipliers have the other sign."""
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return get_dual_values(0.0 - multipliers, extract_dual_value, constraints)


def _model(data: dict[str, Any]) -> Model:
    """CVXPY asks that b - A x lie in the cones. That of a second-order cone gets columns, and a quadratic row."""
    problem, dims, entries = data[keys.PARAM_PROB], data[ConicSolver.DIMS], data[keys.A].tocoo()
    rows, columns = entries.shape
    added, cones = sum(dims.soc), len(dims.soc)
    new = np.arange(added)
    matrix = Matrix.from_entries(
        np.r_[entries.row, rows - added + new],
        np.r_[entries.col, columns + new],
        np.r_[entries.data, np.ones(added)],
        (rows + cones, columns + added),
    )
    row_upper = np.r_[data[keys.B], np.zeros(cones)]
    row_lower = row_upper.copy()
    row_lower[dims.zero : dims.zero + dims.nonneg] = row_lower[rows:] = -math.inf

    lower, upper = np.full(columns + added, -math.inf), np.full(columns + added, math.inf)
    for bounds, key in (lower, keys.LOWER_BOUNDS), (upper, keys.UPPER_BOUNDS):
        if data.get(key) is not None:
            bounds[:columns] = data[key]
    binary, general = ([place[0] for place in places] for places in (problem.x.boolean_idx, problem.x.integer_idx))
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    integer = np.zeros(columns + added, bool)
    integer[binary + general] = True

    heads = columns + np.cumsum([0, *dims.soc])[:-1]
    lower[heads] = 0
    return Model(
        np.r_[data[keys.C], np.zeros(added)],
        matrix,
        row_lower,
        row_upper,
        lower=lower,
        upper=upper,
        integer=integer,
        offset=float(data[keys.OFFSET]),
        quadratic=_widened(data[keys.P], columns + added) if keys.P in data else None,
        quadratic_rows={
            rows + k: _cone(head, size) for k, (head, size) in enumerate(zip(heads, dims.soc, strict=True))
        },
    )


def _widened(square: Any, size: int) -> Matrix:
    entries = square.tocoo()
    return Matrix.from_entries(entries.row, entries.col, entries.data, (size, size))


def _cone(head: int, size: int) -> Products:
    """The sum of the squares of the columns after the head, less the head's own."""
    members = head + np.arange(size)
    return Products.from_entries(members, members, np.where(members == head, -1.0, 1.0))


def _started(model: Model, problem: Any, last: Result | None) -> Model:
    """An LP starts from the last basis. A MIP starts from the last solution, or else from its variables' values."""
    if not model.is_discrete:
        return model if last is None or last.basis is None or model.quadratic else replace(model, basis=last.basis)
    if last is not None and last.x is not None:
        return replace(model, start=last.x)
    start = np.full(model.columns, math.nan)
    for variable in problem.variables:
        if variable.value is not None:
            first = problem.var_id_to_col[variable.id]
            start[first : first + variable.size] = np.ravel(variable.value, "F")
    return model if np.isnan(start).all() else replace(model, start=start)
