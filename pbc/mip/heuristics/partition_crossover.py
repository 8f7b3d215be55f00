"""Partition crossover (Whitley, Hains and Howe, 2009): merges the gains of solutions that were found side by side.

Where two solutions differ, the columns fall into parts that can be swapped one by one. Each is taken from the cheaper.
"""

import numpy as np

from pbc.mip.components import component_labels
from pbc.mip.search_state import SearchState
from pbc.model import numerics
from pbc.model.matrix import Flags, Floats, Matrix
from pbc.model.model import Model

WORK_PER_NONZERO, WORK_PER_COLUMN = 12, 30


def merge_elite(state: SearchState, deadline: int) -> None:
    """In the whole model, since the presolved one may have cut the older solutions off."""
    incumbent, model = state.incumbent, state.problem.whole
    for other in state.task.elite:
        if incumbent.best is None or state.meter.work >= deadline or state.subproblem.ending():
            return
        state.meter.work += WORK_PER_NONZERO * model.matrix.nonzeros + WORK_PER_COLUMN * model.columns
        x = np.where(_cheaper_parts(model, incumbent.best.x, other.x), other.x, incumbent.best.x)
        if model.objective(x) < incumbent.cutoffs.prune:
            incumbent.offer_original(x, "partition crossover")
            state.subproblem.follow_incumbent()


def _cheaper_parts(model: Model, x: Floats, other: Floats) -> Flags:
    """A row joins its columns only if some choice among them could violate it."""
    matrix, step = model.matrix, np.where(np.abs(other - x) > numerics.NEGLIGIBLE, other - x, 0.0)
    entries = np.flatnonzero(step[matrix.index])
    rows, columns = np.searchsorted(matrix.start, entries, side="right") - 1, matrix.index[entries]
    terms, activity = matrix.value[entries] * step[columns], matrix.times(x)
    highest, lowest = (activity + np.bincount(rows, part(terms, 0), model.rows) for part in (np.maximum, np.minimum))
    joins = ((highest > model.row_upper + numerics.NEGLIGIBLE) | (lowest < model.row_lower - numerics.NEGLIGIBLE))[rows]
    labels = component_labels(Matrix.from_entries(rows[joins], columns[joins], terms[joins], matrix.shape))
    return np.bincount(labels, model.cost * step)[labels] < 0
