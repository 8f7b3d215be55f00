"""CPLEX's piecewise-linear constraints, y = f(x) through given points, to and from a model's pieces."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from pbc.formats.additions import Additions, Row, row_of
from pbc.formats.text import quoted
from pbc.model.constructs import Piecewise
from pbc.model.errors import InputError
from pbc.model.model import INFINITE, Model


@dataclass
class Curve:
    name: str
    y: int
    x: int
    first_slope: float  # before the first point
    last_slope: float
    points: list[tuple[float, float]] = field(default_factory=list)


def add_curve(more: Additions, curve: Curve) -> None:
    """As the row piece(x) - y = -f(0)."""
    title = f"the piecewise-linear constraint {quoted(curve.name)}"
    points = [point for k, point in enumerate(curve.points) if k == 0 or point != curve.points[k - 1]]
    if not points:
        raise InputError(f"{title} has no points")
    for (left, _), (right, _) in pairwise(points):
        if left == right:
            raise InputError(f"{title} jumps at {left:g}, and only continuous functions are supported")
        if left > right:
            raise InputError(f"the points of {title} must go from left to right")
    slopes = [curve.first_slope, *((b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(points)), curve.last_slope]
    term = Piecewise(curve.x, [x for x, _ in points], slopes)
    x, y = min(points, key=lambda point: abs(point[0]))
    side = term.at(x) - y
    more.pieces.append(replace(term, row=more.add_row(curve.name, Row([curve.y], [-1.0], side, side))))


def with_curves(model: Model) -> tuple[Model, list[Curve]]:
    """The model without pieces, and curves for them. A piece gets a new column, unless its row is a curve already."""
    if not model.pieces:
        return model, []
    more, curves, counts = Additions(model), [], Counter(term.row for term in model.pieces)
    is_kept = np.ones(model.rows, bool)
    for number, term in enumerate(model.pieces):
        if term.row is not None and counts[term.row] == 1 and _is_curve(model, term.row, term.column):
            row, is_kept[term.row] = row_of(model, term.row), False
            curves.append(_curve(model.row_name(term.row), row.columns[0], term, -row.lower))
            continue
        column = more.add_column(f"piece{number}", cost=float(term.row is None))
        if term.row is not None:
            more.add_entry(term.row, column, 1.0)
        curves.append(_curve(f"piece{number}", column, term, 0.0))
    more.pieces, kept = [], np.flatnonzero(is_kept)
    return replace(more.model().with_rows(kept), row_names=[model.row_name(row) for row in kept.tolist()]), curves


def _is_curve(model: Model, number: int, x: int) -> bool:
    row = row_of(model, number)
    is_marked = number in model.indicators or number in model.quadratic_rows
    is_lazy = model.lazy is not None and model.lazy[number]
    is_equation = row.lower == row.upper and abs(row.lower) < INFINITE
    return row.values == [-1.0] and row.columns != [x] and is_equation and not is_marked and not is_lazy


def _curve(name: str, y: int, term: Piecewise, at_zero: float) -> Curve:
    points = [(x, term.at(x) + at_zero) for x in np.unique(term.breakpoints).tolist() or [0.0]]
    return Curve(name, y, term.column, float(term.slopes[0]), float(term.slopes[-1]), points)
