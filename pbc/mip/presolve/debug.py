"""Checks that a reduction has kept the debug solution."""

import numpy as np

from pbc.model.errors import DebugSolutionError
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.numerics import DEBUG_TOLERANCE, WIDE_MARGIN

# Looser than the checker: the solution is only feasible within tolerance, and combining rows multiplies its errors.
ABSOLUTE, RELATIVE = DEBUG_TOLERANCE, 10 * WIDE_MARGIN


def cut_off(reduction: str, how: str) -> DebugSolutionError:
    return DebugSolutionError(f"presolve, {reduction}: {how}")


def check_debug_solution(reduction: str, model: Model, x: Floats, objective: float) -> None:
    """Raises unless x is feasible for the reduced model, and no worse than `objective`."""
    value = model.matrix.value
    activity = model.matrix.times(x)
    uncertainty = RELATIVE * np.abs(x) + np.where(model.integer, 0, ABSOLUTE / 10)
    row_slack = ABSOLUTE + model.matrix.row_sums(np.abs(value) * uncertainty[model.matrix.index])
    if (np.maximum(model.row_lower - activity, activity - model.row_upper) > row_slack).any():
        raise cut_off(reduction, "the debug solution violates a row")
    if (np.maximum(model.lower - x, x - model.upper) > ABSOLUTE + uncertainty).any():
        raise cut_off(reduction, "the debug solution violates a bound")
    if (np.abs(x - np.round(x))[model.integer] > ABSOLUTE).any():
        raise cut_off(reduction, "the debug solution is fractional")
    if model.objective(x) > objective + ABSOLUTE * (1 + abs(objective)) + (np.abs(model.cost) * uncertainty).sum():
        raise cut_off(reduction, "the debug solution got worse")
