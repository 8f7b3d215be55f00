"""Piecewise-linear constraints, y = f(x) through given points, to and from a model's pieces."""

import math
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
    y: int | None  # None adds f(x) to the objective
    x: int
    # Before the first point and after the last, as CPLEX gives them. Gurobi gives none, and extends the outer pieces.
    slopes: tuple[float, float] | None
    points: list[tuple[float, float]] = field(default_factory=list)


def add_curve(more: Additions, curve: Curve) -> None:
    """As the row piece(x) + jumps - y = -f(0), where the piece is f without its jumps."""
    title = f"the piecewise-linear {'objective of' if curve.y is None else 'constraint'} {quoted(curve.name)}"
    points = [point for k, point in enumerate(curve.points) if k == 0 or point != curve.points[k - 1]]
    if len(points) < (1 if curve.slopes else 2):
        raise InputError(f"{title} {'needs two points' if points else 'has no points'}")
    if any(left > right for (left, _), (right, _) in pairwise(points)):
        raise InputError(f"the points of {title} must go from left to right")
    inner = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(points) if a[0] < b[0]]
    jumps = [(a[0], b[1] - a[1]) for a, b in pairwise(points) if a[0] == b[0]]
    first, last = curve.slopes or _outer_slopes(more.base, curve.x, points, inner, title)
    term = Piecewise(curve.x, list(dict(points)), [first, *inner, last])
    x, y = points[0] if jumps else min(points, key=lambda point: abs(point[0]))
    side = term.at(x) - y
    if curve.y is None:
        row, more.offset = None, more.offset - side
    else:
        row = more.add_row(curve.name, Row([curve.y], [-1.0], side, side))
    more.pieces.append(replace(term, row=row))
    _add_jumps(more, curve, row, jumps)


def _outer_slopes(
    model: Model, x: int, points: list[tuple[float, float]], inner: list[float], title: str
) -> tuple[float, float]:
    """Those of the first and last pieces. A jump has none, and then the column must not go beyond it."""
    for (end, _), (neighbour, _), goes_beyond in (
        (points[0], points[1], model.lower[x] < points[0][0]),
        (points[-1], points[-2], model.upper[x] > points[-1][0]),
    ):
        if end == neighbour and goes_beyond:
            raise InputError(f"{title} ends in a jump at {end:g}, but {quoted(model.column_name(x))} may go beyond it")
    return (inner[0], inner[-1]) if inner else (0.0, 0.0)


def _add_jumps(more: Additions, curve: Curve, row: int | None, jumps: list[tuple[float, float]]) -> None:
    """A column for each holds the share of it that is made: 0 before its place, and 1 after it.

    At the place, Gurobi takes one end or the other. CPLEX takes any share, and so needs a binary for each end.
    """
    name, earlier = f"{curve.name}_jump", None
    for place, height in jumps:
        begun = done = share = more.add_column(name, binary=not curve.slopes, cost=height * (row is None))
        if curve.slopes:
            begun, done = more.add_column(name, binary=True), more.add_column(name, binary=True)
            more.add_row(name, Row([begun, share], [1.0, -1.0], 0.0, math.inf))
            more.add_row(name, Row([share, done], [1.0, -1.0], 0.0, math.inf))
        if row is not None:
            more.add_entry(row, share, height)
        more.indicators[more.add_row(name, Row([curve.x], [1.0], place, math.inf))] = begun, 1
        more.indicators[more.add_row(name, Row([curve.x], [1.0], -math.inf, place))] = done, 0
        if earlier is not None:
            more.add_row(name, Row([earlier, begun], [1.0, -1.0], 0.0, math.inf))
        earlier = done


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
    return Curve(name, y, term.column, (float(term.slopes[0]), float(term.slopes[-1])), points)
