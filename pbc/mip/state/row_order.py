"""The rows that propagation reads, each with its widest terms first."""

from weakref import WeakKeyDictionary

import numpy as np

from pbc.model.matrix import Flags, Floats, Matrix
from pbc.model.model import Model
from pbc.task.problem import Problem

EXACT_SIZE = 2.0**50  # whole numbers add up without rounding below this
LONGEST_CUT = 20  # a longer one seldom implies a bound

_propagated: WeakKeyDictionary[Problem, Model] = WeakKeyDictionary()
_known: WeakKeyDictionary[Model, tuple[Matrix, Floats, Flags]] = WeakKeyDictionary()


def propagated_rows(problem: Problem) -> Model:
    """The model's rows, and then its short cuts."""
    model, first = problem.model, problem.model_rows
    if problem not in _propagated:
        short = first + np.flatnonzero(np.diff(model.matrix.start[first:]) <= LONGEST_CUT)
        _propagated[problem] = model.with_rows(np.r_[np.arange(first), short]) if problem.cut_count else model
    return _propagated[problem]


def widest_first(model: Model, row_count: int) -> tuple[Matrix, Floats, Flags]:
    """The first rows and then the objective; how far each term can vary; and the rows whose sums are always exact."""
    if model not in _known or _known[model][0].rows != row_count + 1:
        _known[model] = _ordered(model, row_count)
    return _known[model]


def _ordered(model: Model, row_count: int) -> tuple[Matrix, Floats, Flags]:
    entries, costly = model.matrix.start[row_count], np.flatnonzero(model.cost)
    start = np.append(model.matrix.start[: row_count + 1], entries + len(costly)).astype(np.int32)
    index = np.append(model.matrix.index[:entries], costly).astype(np.int32)
    value = np.append(model.matrix.value[:entries], model.cost[costly])
    rows = Matrix(start, index, value, model.columns)
    size = np.where(model.integer, np.maximum(np.abs(model.lower), np.abs(model.upper)), np.inf)[index]
    exact = rows.row_sums(np.where(value == np.round(value), np.abs(value) * size, np.inf)) < EXACT_SIZE
    span = np.abs(value) * (model.upper - model.lower)[index]
    order = np.lexsort((-span, rows.entry_rows()))
    return Matrix(start, index[order], value[order], model.columns), span[order], exact
