"""Column bounds that follow from the rows."""

import numpy as np

from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.numerics import DRIFT

ROUNDS = 4


def implied_bounds(model: Model) -> tuple[Floats, Floats]:
    """Lower and upper. They never cross unless the model's own do."""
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
            return model.lower, model.upper
    return lower, upper
