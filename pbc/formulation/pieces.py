"""Piecewise-linear terms: a column above every piece where the term is convex, and else an SOS2 over its corners."""

import math

import numpy as np

from pbc.directives.table import Settings
from pbc.formulation.builder import OBJECTIVE, Builder
from pbc.formulation.disjunctions import add_set
from pbc.model.constructs import Piecewise

FAR = 1e6  # times the breakpoints' own size: a bound beyond it would make a badly scaled corner


def add_pieces(builder: Builder, settings: Settings) -> None:
    for term in builder.source.pieces:
        row, factor = (OBJECTIVE, builder.source.sense) if term.row is None else (term.row, 1.0)
        lower, upper = builder.bounds(term.column)
        inner = np.unique(term.breakpoints[(lower < term.breakpoints) & (term.breakpoints < upper)])
        slopes = factor * term.slopes[np.searchsorted(term.breakpoints, np.r_[lower, inner], "right")]
        if not len(inner):
            anchor = min(max(0.0, lower), upper) if lower < math.inf and upper > -math.inf else 0.0
            builder.add(row, term.column, slopes[0])
            builder.add_constant(row, factor * term.at(anchor) - slopes[0] * anchor)
        elif (direction := builder.direction(row)) and (direction * np.diff(slopes) >= 0).all():
            level = builder.column(-math.inf)
            builder.add(row, level, direction)
            for slope, anchor in zip(slopes.tolist(), [inner[0], *inner], strict=True):
                intercept = factor * term.at(anchor) - slope * anchor
                builder.row([level, term.column], [1.0, -direction * slope], lower=direction * intercept)
        else:
            _add_corners(builder, term, row, factor, inner.tolist(), (slopes[0], slopes[-1]), settings)


def _add_corners(
    builder: Builder,
    term: Piecewise,
    row: int,
    factor: float,
    inner: list[float],
    end_slopes: tuple[float, float],
    settings: Settings,
) -> None:
    """The column is a mix of two neighbouring corners, or an outer corner and a step along the ray beyond it."""
    (lower, upper), far = builder.bounds(term.column), FAR * max(1.0, -inner[0], inner[-1])
    corners = [lower] * (lower > -far) + inner + [upper] * (upper < far)
    shares = [builder.column(0.0, 1.0) for _ in corners]
    builder.row(shares, 1.0, 1.0, 1.0)
    link = builder.row([term.column, *shares], [-1.0, *corners], 0.0, 0.0)
    builder.add(row, shares, [factor * term.at(corner) for corner in corners])
    for is_open, sign, slope in (lower <= -far, -1.0, end_slopes[0]), (upper >= far, 1.0, end_slopes[1]):
        if is_open:
            step = builder.column()
            builder.add(link, step, sign)
            builder.add(row, step, sign * slope)
            shares.insert(len(shares) if sign > 0 else 0, step)
    add_set(builder, 2, shares, range(len(shares)), settings)
