"""The feasibility checker: the last word on every solution, always on the user's own model."""

from dataclasses import dataclass

import numpy as np

from pbc.model.matrix import Floats
from pbc.model.model import Model

FEASIBILITY = 1e-6
INTEGRALITY = 1e-5
ROUNDING = 1e-13  # share of a row's terms that summing them in doubles may lose


@dataclass(frozen=True)
class Violation:
    kind: str  # "row", "bound" or "integrality"
    name: str
    amount: float


def violations(
    model: Model, x: Floats, feasibility: float = FEASIBILITY, integrality: float = INTEGRALITY
) -> list[Violation]:
    """What x violates, worst first; nothing if it is feasible.

    Tolerances are absolute. A row gets only its rounding error on top, so a big-M row cannot hide a violation.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        terms = model.matrix.value * x[model.matrix.index]
        activity = model.matrix.row_sums(terms)
        row_tolerance = feasibility + ROUNDING * model.matrix.row_sums(np.abs(terms))
        checks = [
            ("row", model.row_name, _excess(activity, model.row_lower, model.row_upper), row_tolerance),
            ("bound", model.column_name, _excess(x, model.lower, model.upper), feasibility),
            ("integrality", model.column_name, np.where(model.integer, np.abs(x - np.round(x)), 0), integrality),
        ]
    found = [
        Violation(kind, name(int(k)), float(excess[k]))
        for kind, name, excess, tolerance in checks
        for k in np.flatnonzero((excess > tolerance) | np.isinf(excess) & (excess > 0))
    ]
    return sorted(found, key=lambda violation: -violation.amount)


def _excess(values: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.where(np.isfinite(values), np.maximum(lower - values, values - upper), np.inf)
