"""An LP without the entries of its fixed columns, where a big M on a fixed binary does no more harm."""

from dataclasses import replace

import numpy as np

from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.model.numerics import BIG_M, data_error, exact_residuals, outwards


def without_fixed_entries(model: Model) -> Model:
    """Has the same rows, columns and duals. A side that takes in a large term allows for the rounding of both."""
    matrix, is_fixed = model.matrix, model.lower == model.upper
    x, kept = np.where(is_fixed, model.lower, 0.0), ~is_fixed[matrix.index]
    values = x[matrix.index]
    large = np.flatnonzero(matrix.row_sums(np.abs(matrix.value * values)) >= BIG_M)
    errors = matrix.row_sums(data_error(matrix.value) * np.abs(values) + np.abs(matrix.value) * data_error(values))
    moved = []
    for sign, sides in (-1, model.row_lower), (1, model.row_upper):
        new, rows = sides - matrix.times(x), large[np.isfinite(sides[large])]
        left = -exact_residuals(matrix.with_rows(rows), x, sides[rows])
        new[rows] = sign * outwards(sign * left, errors[rows] + data_error(sides[rows]) / 2)
        moved.append(new)
    entries = matrix.entry_rows()[kept], matrix.index[kept], matrix.value[kept]
    rest = Matrix.from_entries(*entries, (model.rows, model.columns))
    return replace(model, matrix=rest, row_lower=np.minimum(*moved), row_upper=moved[1])
