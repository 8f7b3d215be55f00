"""Maps what is known of a problem to the one that presolve makes of it.

A cut or a clique holds for every solution below the cutoff. So it holds in the presolved model too, if postsolve leaves
the values of its columns as they are.
"""

import numpy as np

from pbc.model.matrix import Flags, Ints, Matrix
from pbc.model.model import Model
from pbc.model.numerics import CUT_ROUNDOFF
from pbc.task.inequalities import Inequalities
from pbc.task.postsolve import Postsolve

MOVED, FIXED = -2, -1


def carried_rows(rows: Inequalities | None, postsolve: Postsolve) -> Inequalities | None:
    """Fixed columns go to the side. A row with a column that postsolve moves is left behind."""
    if not rows or not len(postsolve.fixed_values):
        return rows
    matrix = rows.matrix
    place = _places(postsolve)[matrix.index]
    fixed_terms = np.where(place == FIXED, matrix.value * postsolve.fixed_values[matrix.index], 0.0)
    sides = rows.sides - matrix.row_sums(fixed_terms) + CUT_ROUNDOFF * matrix.row_sums(np.abs(fixed_terms))
    left = _entries(matrix, place >= 0, place, len(postsolve.kept_columns))
    kept = np.flatnonzero((matrix.row_sums(1.0 * (place == MOVED)) == 0) & (np.diff(left.start) > 1))
    return Inequalities(left, sides)[kept] if len(kept) else None


def carried_cliques(cliques: Matrix | None, postsolve: Postsolve, model: Model) -> Matrix | None:
    """Each keeps its literals that are still open in the presolved model."""
    if cliques is None or not len(postsolve.fixed_values):
        return cliques
    place = _places(postsolve)[cliques.index >> 1]
    is_open = np.isin(place, np.flatnonzero(model.integer & (model.lower == 0) & (model.upper == 1)))
    left = _entries(cliques, is_open, 2 * place + (cliques.index & 1), 2 * model.columns)
    kept = np.flatnonzero(np.diff(left.start) > 1)
    return left.with_rows(kept) if len(kept) else None


def _places(postsolve: Postsolve) -> Ints:
    """For each input column, its number in the presolved model, or else MOVED or FIXED."""
    place = np.full(len(postsolve.fixed_values), FIXED, np.int32)
    place[postsolve.kept_columns] = np.arange(len(postsolve.kept_columns))
    place[postsolve.step_index[postsolve.step_start[:-1]]] = MOVED
    return place


def _entries(matrix: Matrix, wanted: Flags, index: Ints, columns: int) -> Matrix:
    """The flagged entries, in new columns."""
    start = np.append(0, np.cumsum(wanted))[matrix.start]
    return Matrix(start.astype(np.int32), index[wanted].astype(np.int32), matrix.value[wanted], columns)
