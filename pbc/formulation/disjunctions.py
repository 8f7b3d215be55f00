"""Indicators, semi-continuous columns and sets: a big-M where the bounds give a small one, and else a switch."""

import math
from typing import Any

import numpy as np

from pbc.directives.table import Settings
from pbc.formulation.builder import Builder

# In units of the row's largest coefficient. Times the integrality tolerance, it stays well under one such unit.
LARGEST_M = 1e4


def add_indicators(builder: Builder, settings: Settings) -> None:
    """The row keeps its place with its upper side, if it has both, and the lower side gets a row of its own."""
    for row, (binary, value) in builder.source.indicators.items():
        columns, values = builder.terms(row)
        least, most = builder.span(columns, values)
        lower, upper, lower_row = builder.row_lower[row], builder.row_upper[row], row
        if lower == math.inf or upper == -math.inf:
            builder.row_lower[row], builder.row_upper[row] = -math.inf, math.inf
            builder.row([binary], [1.0], 1 - value, 1 - value)
            continue
        if -math.inf < lower and upper < math.inf:
            builder.row_lower[row], lower_row = -math.inf, builder.row(columns, values, lower=lower)
        largest = _largest_m(settings) * max(map(abs, values), default=1.0)
        for side_row, sign, side, end in (row, 1.0, upper, most), (lower_row, -1.0, lower, least):
            if math.isinf(side):
                continue
            excess = max(sign * (end - side), 0.0)
            if excess <= largest:  # the side gives way by the excess times the binary's distance from its value
                builder.add(side_row, binary, sign * excess * (2 * value - 1))
                builder.add_constant(side_row, -sign * excess * value)
            else:
                slack = builder.column()
                builder.add(side_row, slack, -sign)
                builder.switches.append((binary, value, slack))
        if len(columns) == 1 and value == 0 and _means_zero(builder, columns[0], values[0], lower, upper):
            builder.guards[columns[0]] = binary


def add_semi_columns(builder: Builder, settings: Settings) -> None:
    model = builder.source
    for column in np.flatnonzero(model.semi).tolist() if model.semi is not None else ():
        lower, upper = model.lower[column], model.upper[column]
        if lower > upper or lower == math.inf or upper == -math.inf:
            builder.lower[column] = builder.upper[column] = 0.0
        elif lower > 0 or upper < 0:
            binary = builder.binary()
            builder.row([column, binary], [1.0, -lower] if lower > 0 else [-1.0, upper], lower=0.0)
            _zero_unless(builder, column, binary, settings)


def add_set(builder: Builder, kind: int, columns: Any, weights: Any, settings: Settings) -> None:
    if len(columns) <= kind:
        return
    if not (settings.sos1 if kind == 1 else settings.sos2):
        choices = [builder.binary() for _ in range(len(columns) + 1 - kind)]
        builder.row(choices, 1.0, 1.0, 1.0)
        for place, column in enumerate(columns):
            allowing = choices[max(place + 1 - kind, 0) : place + 1]
            if len(allowing) > 1:
                either = builder.binary()
                builder.row([either, *allowing], [-1.0, 1.0, 1.0], 0.0, 0.0)
            _zero_unless(builder, column, either if len(allowing) > 1 else allowing[0], settings)
        return
    builder.sets.append((kind, columns, weights))
    ends = [(j, lower + upper) for j in columns for lower, upper in [builder.bounds(j)] if 0 in (lower, upper)]
    ends = [(j, end) for j, end in ends if 1 / LARGEST_M <= abs(end) <= LARGEST_M]
    if len(ends) > kind:  # no member goes beyond its far bound
        builder.row([j for j, _ in ends], [1 / end for _, end in ends], upper=kind)


def _zero_unless(builder: Builder, column: int, binary: int, settings: Settings) -> None:
    lower, upper = builder.bounds(column)
    builder.guards[column] = binary
    if max(-lower, upper) > _largest_m(settings):
        builder.switches.append((binary, 0, column))
        return
    for sign, end in (1.0, max(upper, 0.0)), (-1.0, max(-lower, 0.0)):
        if end:
            builder.row([column, binary], [sign, -end], upper=0.0)


def binary_times(builder: Builder, binary: int, column: int, settings: Settings) -> tuple[int, dict[int, list[Any]]]:
    """A new column for the product, and the rows that keep it from being too small (1) and too large (-1).

    Those are McCormick's (1976), as `Builder.row` takes them. Bounds too wide for them get two switches instead.
    """
    lower, upper = builder.bounds(column)
    ends = min(lower, 0.0), max(upper, 0.0)
    product = builder.column(*ends)
    if max(abs(lower), abs(upper)) > _largest_m(settings):
        rest = builder.column(*ends)
        builder.row([column, product, rest], [-1.0, 1.0, 1.0], 0.0, 0.0)
        builder.switches += [(binary, 0, product), (binary, 1, rest)]
        return product, {1: [], -1: []}
    return product, {
        sign: [
            ([product, binary], [sign, -sign * near], 0.0),
            ([product, column, binary], [sign, -sign, -sign * far], -sign * far),
        ][not near :]
        for sign, near, far in ((1, lower, upper), (-1, upper, lower))
    }


def _means_zero(builder: Builder, column: int, value: float, lower: float, upper: float) -> bool:
    least, most = builder.span([column], [value])
    return max(least, lower) == 0 == min(most, upper)


def _largest_m(settings: Settings) -> float:
    return 0.0 if settings.numericalemphasis else LARGEST_M
