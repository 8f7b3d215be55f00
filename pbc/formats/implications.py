"""Indicator rows for "if this binary has that value, then these rows fail", which is the converse of an indicator."""

import math
from collections.abc import Iterable
from dataclasses import replace

from pbc.formats.additions import Additions, Row
from pbc.model.model import INFINITE, Model
from pbc.model.numerics import NEGLIGIBLE

MARGIN = 1e-3  # by which a row must miss its side to count as false, as in CPLEX
Switch = tuple[int, int]  # a binary column and a value


def is_binary(model: Model, column: int) -> bool:
    return bool(model.integer[column] and model.lower[column] > -1 and model.upper[column] < 2)


def failures(model: Model, row: Row) -> list[Row]:
    """The ways in which the row can be false: one for each side. They are exact if it takes only whole values."""
    is_whole = model.integer[row.columns].all() and all(value.is_integer() for value in row.values)

    def above(side: float) -> float:
        return math.floor(side + NEGLIGIBLE) + 1.0 if is_whole and side > -INFINITE else side + MARGIN

    below = [replace(row, lower=-math.inf, upper=-above(-row.lower))] if row.lower > -INFINITE else []
    return below + ([replace(row, lower=above(row.upper), upper=math.inf)] if row.upper < INFINITE else [])


def add_denial(more: Additions, name: str, switch: Switch, rows: Iterable[Row], place: int | None = None) -> None:
    """The switch makes at least one of the rows false. Several ways to fail need a new binary each.

    `place` is the number of the one row, if that is not wanted any more: the first new row replaces it.
    """
    ways = [way for row in rows for way in failures(more.base, row)]
    switches = [switch] if len(ways) == 1 else [(more.add_column(f"{name}_fails", binary=True), 1) for _ in ways]
    for way, its_switch in zip(ways, switches, strict=True):
        if place is None:
            place = more.add_row(name, way)
        more.row_lower[place], more.row_upper[place], more.indicators[place] = way.lower, way.upper, its_switch
        place = None
    if len(ways) != 1:
        column, value = switch
        columns, values = [column, *(new for new, _ in switches)], [1.0 - 2 * value, *[1.0] * len(ways)]
        more.add_row(name, Row(columns, values, 1.0 - value, 1.0 - value))
