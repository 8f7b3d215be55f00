"""The feasibility checker: the last word on every solution, always on the user's own model."""

from dataclasses import dataclass

import numpy as np

from pbc.model.constructs import SpecialSet
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.numerics import DATA_ERROR, FEASIBILITY, INTEGRALITY, SUM_ROUNDOFF, data_error, exact_residuals

LARGEST_EXACT = 1e200  # exact products would overflow not far beyond


@dataclass(frozen=True)
class Violation:
    kind: str  # "row", "bound", "integrality" or "set"
    name: str
    amount: float


def violations(
    model: Model, x: Floats, feasibility: float = FEASIBILITY, integrality: float = INTEGRALITY
) -> list[Violation]:
    """What x violates, worst first; nothing if it is feasible.

    Tolerances are absolute, and rows are added up exactly, so a big-M row cannot hide a violation. A row gets more
    only if its fractions are so large that doubles cannot come that near to its side.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        row_excess, row_tolerance = _row_excess(model, x, feasibility)
        for row, (column, value) in model.indicators.items():
            if abs(x[column] - value) > 0.5:
                row_excess[row] = 0
        bound_excess = _excess(x, model.lower, model.upper)
        if model.semi is not None:
            bound_excess = np.where(model.semi, np.fmin(bound_excess, np.abs(x)), bound_excess)
        checks = [
            ("row", model.row_name, row_excess, row_tolerance),
            ("bound", model.column_name, bound_excess, feasibility),
            ("integrality", model.column_name, np.where(model.integer, np.abs(x - np.round(x)), 0), integrality),
        ]
        if model.sets:
            checks.append(("set", model.set_name, np.array([_stray(each, x) for each in model.sets]), feasibility))
    found = [
        Violation(kind, name(int(k)), float(excess[k]))
        for kind, name, excess, tolerance in checks
        for k in ((excess > tolerance) | (excess == np.inf)).nonzero()[0]
    ]
    return sorted(found, key=lambda violation: -violation.amount)


def activities(model: Model, x: Floats) -> tuple[Floats, Floats]:
    """Each row's value at x, and the sum of the sizes of its terms."""
    terms = model.matrix.value * x[model.matrix.index]
    activity, size = model.matrix.row_sums(terms), model.matrix.row_sums(np.abs(terms))
    others = [(row, products.terms(x)) for row, products in model.quadratic_rows.items()]
    others += [(term.row, np.array([term.at(x[term.column])])) for term in model.pieces if term.row is not None]
    for row, values in others:
        activity[row] += values.sum()
        size[row] += np.abs(values).sum()
    return activity, size


def _row_excess(model: Model, x: Floats, feasibility: float) -> tuple[Floats, Floats]:
    """By how much each row is violated, and by how much it may be."""
    activity, size = activities(model, x)
    excess, tolerance = _excess(activity, model.row_lower, model.row_upper), np.full(model.rows, feasibility)
    error = (SUM_ROUNDOFF + DATA_ERROR * (model.matrix.start[1:] - model.matrix.start[:-1])) * size
    is_doubtful = (np.abs(excess - feasibility) <= error) & (size < LARGEST_EXACT)
    if not is_doubtful.any():
        return excess, tolerance
    curved = [*model.quadratic_rows, *(term.row for term in model.pieces if term.row is not None)]
    tolerance[curved], is_doubtful[curved] = feasibility + SUM_ROUNDOFF * size[curved], False
    rows = np.flatnonzero(is_doubtful)
    matrix = model.matrix.with_rows(rows)
    is_rough = ~model.integer[matrix.index] | (matrix.value != np.round(matrix.value))
    rough = DATA_ERROR * matrix.row_sums(np.abs(matrix.value * x[matrix.index]) * is_rough)
    excess[rows] = -np.inf
    for sign, sides in (1, model.row_upper[rows]), (-1, model.row_lower[rows]):
        beyond = sign * exact_residuals(matrix, x, sides)
        is_worse = beyond > excess[rows]
        excess[rows[is_worse]] = beyond[is_worse]
        tolerance[rows[is_worse]] = np.maximum(feasibility, rough + data_error(sides))[is_worse]
    return excess, tolerance


def _excess(values: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.where(np.isfinite(values), np.maximum(lower - values, values - upper), np.inf)


def _stray(members: SpecialSet, x: Floats) -> float:
    """The largest value that ought to be zero."""
    sizes = np.abs(x[members.columns])
    sizes[members.support(x)] = 0
    return float(sizes.max(initial=0))
