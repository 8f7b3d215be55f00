"""Quadratic equations that only define a column of the objective, as GAMS writes them. One side of each is enough."""

import math

import numpy as np

from pbc.formulation.builder import Builder
from pbc.task.formulation import Definition


def relax_definitions(builder: Builder) -> tuple[Definition, ...]:
    """Drops the side that the objective pushes the column away from."""
    model, matrix = builder.source, builder.source.matrix
    rows = [row for row in model.quadratic_rows if model.row_lower[row] == model.row_upper[row]]
    if not rows:
        return ()
    is_private = (np.bincount(matrix.index, minlength=model.columns) == 1) & ~model.integer & (model.cost != 0)
    is_private &= np.isinf(np.where(model.sense * model.cost > 0, model.lower, model.upper))
    is_private &= True if model.semi is None else ~model.semi
    elsewhere = [each.columns for each in model.sets] + [[term.column for term in model.pieces]]
    elsewhere += [part for products in model.quadratic_rows.values() for part in (products.first, products.second)]
    is_private[np.concatenate([*elsewhere, model.quadratic.index if model.quadratic else []]).astype(int)] = False
    definitions = []
    for row in rows:
        entries = matrix.start[row] + np.flatnonzero(
            is_private[matrix.index[matrix.start[row] : matrix.start[row + 1]]]
        )
        if len(entries) and row not in model.indicators:
            column, value = int(matrix.index[entries[0]]), float(matrix.value[entries[0]])
            if model.sense * model.cost[column] * value > 0:
                builder.row_upper[row] = math.inf
            else:
                builder.row_lower[row] = -math.inf
            definitions.append((row, column, value))
    return tuple(definitions)
