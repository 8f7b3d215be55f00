"""The coloured graph whose automorphisms are the model's symmetries (Salvagnin, 2005)."""

from dataclasses import dataclass

import numpy as np

from pbc.model.matrix import Flags, Floats, Ints, Matrix
from pbc.model.model import Model
from pbc.task.formulation import Extras

INTEGER, CONTINUOUS, ROW, SWITCH, SET = 0.0, 1.0, 2.0, 3.0, 4.0
# Presolve's rounding errors depend on the order of the columns, so numbers are compared to this many bits of their 53.
BITS = 44
EXACT_FROM = 2.0**20  # in a number of this size the last bits could matter to the feasibility tolerance


@dataclass(frozen=True, eq=False)
class Graph:
    """The vertices are the integer columns, the continuous columns, the rows and the disjunctions, in that order."""

    edges: Matrix  # symmetric; an edge's colour is its coefficient
    colours: Floats  # four numbers for each vertex: its kind, cost, lower and upper bound
    integers: Ints  # the model's column for each of the first vertices


def graph_of(model: Model, extras: Extras | None = None, pinned_rows: Flags | None = None) -> Graph:
    """Fixed columns move into the sides, and rows that cannot bind are left out: neither should hide a symmetry.

    A pinned row has a colour of its own, so that no automorphism moves it.
    """
    matrix, free = model.matrix, model.lower < model.upper
    kinds, owners, members, places = _disjunctions(extras)
    free[members] = True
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
    tails, heads, value = np.r_[tails, vertex[members]], np.r_[heads, size + owners], np.r_[value, places]
    size += len(kinds)
    edges = Matrix.from_entries(np.append(tails, heads), np.append(heads, tails), np.tile(value, 2), (size, size))
    kind = np.where(model.integer, INTEGER, CONTINUOUS)
    column_colours = _rounded(np.column_stack([kind, model.cost, model.lower, model.upper])[columns])
    pins = np.zeros(model.rows) if pinned_rows is None else pinned_rows * np.cumsum(pinned_rows)
    row_colours = np.column_stack([np.full(len(lower), ROW), pins[binding], lower, upper])
    colours = np.vstack([column_colours, row_colours, np.column_stack([kinds, np.zeros((len(kinds), 3))])])
    return Graph(edges, colours + 0.0, integers)  # adding zero turns -0 into 0


def _disjunctions(extras: Extras | None) -> tuple[Floats, Ints, Ints, Floats]:
    """The kind of each. Then for each member: its disjunction, its column, and a number for its part there."""
    if extras is None:
        return np.zeros(0), np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0)
    sets, switches = extras.sets, np.arange(len(extras.switch_binary), dtype=np.int32)
    in_set = sets.entry_rows()
    order = np.where(extras.set_kinds[in_set] == 2, 1.0 + np.arange(sets.nonzeros) - sets.start[in_set], 1.0)
    return (
        np.r_[np.full(len(switches), SWITCH), SET + extras.set_kinds],
        np.r_[switches, switches, len(switches) + in_set],
        np.r_[extras.switch_binary, extras.switch_column, sets.index],
        np.r_[2.0 + 2 * extras.switch_value, np.ones(len(switches)), order],
    )


def _rounded(values: Floats) -> Floats:
    fraction, exponent = np.frexp(values)
    return np.where(np.abs(values) < EXACT_FROM, np.ldexp(np.rint(fraction * 2.0**BITS), exponent - BITS), values)
