"""Column bounds that follow from the rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.numerics import DRIFT

ROUNDS = 4


def implied_bounds(model: Model, may_cross: bool = False) -> tuple[Floats, Floats]:
    """Lower and upper. Unless they `may_cross`, they never do if the model's own do not."""
    matrix, lower, upper = model.matrix, model.lower.copy(), model.upper.copy()
    rows, columns = matrix.entry_rows(), matrix.index
    for _ in range(ROUNDS):
        for values, sides in (matrix.value, model.row_upper), (-matrix.value, -model.row_lower):
            least = values * np.where(values > 0, lower[columns], upper[columns])
            is_open = ~np.isfinite(least)
            least[is_open] = 0
            others, size = matrix.row_sums(least)[rows] - least, matrix.row_sums(np.abs(least))[rows]
            bounds = (sides[rows] - others + DRIFT * size * (size != np.abs(least))) / values
            holds = matrix.row_sums(is_open.astype(float))[rows] == is_open
            np.minimum.at(upper, columns[holds & (values > 0)], bounds[holds & (values > 0)])
            np.maximum.at(lower, columns[holds & (values < 0)], bounds[holds & (values < 0)])
        if (lower > upper).any():
            return (lower, upper) if may_cross else (model.lower, model.upper)
    return lower, upper


def bounds_of_choices(model: Model, linear: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Where a row of `linear` turns on at least one of some indicators, a bound that each of them gives holds.

    So the maximum of bounded columns is bounded, and its indicators can have a big-M.
    """
    curved = {*model.quadratic_rows, *(term.row for term in model.pieces)}
    row_of = {column: row for row, (column, value) in model.indicators.items() if value and row not in curved}
    matrix, is_switch = linear.matrix, np.isin(np.arange(model.columns), list(row_of))
    is_other = ~is_switch[matrix.index] | (matrix.value != 1)
    is_choice = (matrix.row_sums(is_other.astype(float)) == 0) & (linear.row_lower >= 1) & (np.diff(matrix.start) > 0)
    if not is_choice.any():
        return lower, upper
    choices = matrix.with_rows(np.flatnonzero(is_choice))
    rows = np.array([row_of[column] for column in choices.index.tolist()])
    options = model.matrix.with_rows(rows)
    # Each option gets its own copy of its columns, so that one pass finds the bounds under each alone.
    copies = replace(options, index=np.arange(options.nonzeros, dtype=np.int32), columns=options.nonzeros)
    bounds: dict[str, Any] = {"lower": lower[options.index], "upper": upper[options.index]}
    apart = Model(np.zeros(options.nonzeros), copies, model.row_lower[rows], model.row_upper[rows], **bounds)
    least, most = implied_bounds(apart, may_cross=True)
    keys = choices.entry_rows()[options.entry_rows()].astype(np.int64) * model.columns + options.index
    pairs, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
    hull = np.full(len(pairs), np.inf), np.full(len(pairs), -np.inf)
    np.minimum.at(hull[0], places, least)
    np.maximum.at(hull[1], places, most)
    is_in_all, tighter = counts == np.diff(choices.start)[pairs // model.columns], (lower.copy(), upper.copy())
    np.maximum.at(tighter[0], pairs[is_in_all] % model.columns, hull[0][is_in_all])
    np.minimum.at(tighter[1], pairs[is_in_all] % model.columns, hull[1][is_in_all])
    return (lower, upper) if (tighter[0] > tighter[1]).any() else tighter
