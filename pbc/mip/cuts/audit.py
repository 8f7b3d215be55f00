"""Checks cuts and bounds against the debug solution, while that lies below the cutoff."""

import math
from typing import Any

import numpy as np

from pbc.model.errors import DebugSolutionError
from pbc.model.numerics import LP_NOISE, WIDE_MARGIN
from pbc.task.problem import Problem


class Audit:
    def __init__(self, problem: Problem) -> None:
        self.x: Any = problem.debug_solution
        objective = math.inf if self.x is None else problem.model.objective(self.x)
        self.ceiling = objective + LP_NOISE * (1 + abs(objective))

    def check_cuts(self, name: str, cuts: Any, first: int, cutoff: float) -> None:
        """Checks the rows of `cuts` from number `first` on."""
        if self.ceiling < cutoff:
            matrix, _, sides = cuts.to_arrays(len(self.x))
            allowed = LP_NOISE * matrix.row_sums(np.abs(matrix.value)) + WIDE_MARGIN * np.abs(sides)
            excess = (matrix.times(self.x) - sides - allowed)[first:]
            if (excess > 0).any():
                raise DebugSolutionError(f"{name} cut off the debug solution, by {excess.max():g}")

    def check_bounds(self, name: str, domain: Any, cutoff: float) -> None:
        if self.ceiling < cutoff:
            lower, upper = domain.bounds()
            excess = np.maximum(lower - self.x, self.x - upper)
            if domain.infeasible or (excess > 10 * LP_NOISE * (1 + np.abs(self.x))).any():
                raise DebugSolutionError(f"a bound from {name} cut off the debug solution")
