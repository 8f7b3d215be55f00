"""The coloured graph whose automorphisms are the model's symmetries (Salvagnin, 2005)."""

from dataclasses import dataclass

import numpy as np

from pbc.model.matrix import Floats, Ints, Matrix
from pbc.model.model import Model

INTEGER, CONTINUOUS, ROW = 0.0, 1.0, 2.0
# Presolve's rounding errors depend on the order of the columns, so numbers are compared to this many bits of their 53.
BITS = 44
EXACT_FROM = 2.0**20  # in a number of this size the last bits could matter to the feasibility tolerance


@dataclass(frozen=True, eq=False)
class Graph:
    """The vertices are the integer columns, the continuous columns and the rows, in that order."""

    edges: Matrix  # symmetric; an edge's colour is its coefficient
    colours: Floats  # four numbers for each vertex: its kind, cost, lower and upper bound
    integers: Ints  # the model's column for each of the first vertices


def graph_of(model: Model) -> Graph:
    """Fixed columns move into the sides, and rows that cannot bind are left out: neither should hide a symmetry."""
    matrix, free = model.matrix, model.lower < model.upper
    integers = np.flatnonzero(free & model.integer).astype(np.int32)
    columns = np.append(integers, np.flatnonzero(free & ~model.integer)).astype(np.int32)
    row, value = matrix.entry_rows(), matrix.value
    ends = value * model.lower[matrix.index], value * model.upper[matrix.index]
    constant = matrix.times(np.where(free, 0.0, model.lower))
    lower = np.where(matrix.row_sums(np.minimum(*ends)) >= model.row_lower, -np.inf, model.row_lower - constant)
    upper = np.where(matrix.row_sums(np.maximum(*ends)) <= model.row_upper, np.inf, model.row_upper - constant)
    lower, upper = _rounded(lower), _rounded(upper)
    binding = np.isfinite(lower) | np.isfinite(upper)

    # A row and its negative must look alike. The sides choose between them, or else the signs of the terms.
    signs = matrix.row_sums(np.sign(value) * free[matrix.index])
    flip = np.where(upper == -lower, signs < 0, upper < -lower)
    lower, upper = np.where(flip, -upper, lower)[binding], np.where(flip, -lower, upper)[binding]

    vertex = np.zeros(model.columns, np.int32)
    vertex[columns] = np.arange(len(columns))
    kept = binding[row] & free[matrix.index]
    tails, heads = vertex[matrix.index[kept]], (len(columns) - 1 + np.cumsum(binding))[row[kept]]
    value, size = _rounded(np.where(flip[row], -value, value)[kept]), len(columns) + len(lower)
    edges = Matrix.from_entries(np.append(tails, heads), np.append(heads, tails), np.tile(value, 2), (size, size))
    kind = np.where(model.integer, INTEGER, CONTINUOUS)
    column_colours = _rounded(np.column_stack([kind, model.cost, model.lower, model.upper])[columns])
    row_colours = np.column_stack([np.full(len(lower), ROW), np.zeros(len(lower)), lower, upper])
    return Graph(edges, np.vstack([column_colours, row_colours]) + 0.0, integers)  # adding zero turns -0 into 0


def _rounded(values: Floats) -> Floats:
    fraction, exponent = np.frexp(values)
    return np.where(np.abs(values) < EXACT_FROM, np.ldexp(np.rint(fraction * 2.0**BITS), exponent - BITS), values)
