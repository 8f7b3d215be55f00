"""Finds the symmetry of a problem."""

from dataclasses import replace

import numpy as np

from pbc.mip.state.ledger import Ledger
from pbc.mip.symmetry.automorphisms import find_generators
from pbc.mip.symmetry.elements import list_elements
from pbc.mip.symmetry.graph import graph_of
from pbc.model.matrix import Flags
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.task.formulation import Extras
from pbc.task.problem import Problem
from pbc.task.symmetry import Symmetry

AUTOMATIC_EFFORT = 1
EFFORT_GROWTH = 4  # each level of effort multiplies the limits below by this
BASE_WORK = 20_000_000  # for the search for generators; listing elements gets half of what that does
WORK_PER_NONZERO = 1_500  # on top of that
GRAPH_WORK = 100  # for each nonzero
# A node pays for each element that moves a column on its path. So many may move one column:
CONJUGATES = 128
PRODUCTS = 128


def find_symmetry(problem: Problem, meter: Meter, ledger: Ledger) -> Symmetry | None:
    if not (effort := effort_for(problem)):
        return None
    before = meter.work
    model = problem.uncut
    if problem.presolved_bounds:  # probing and reduced costs treat equal columns unequally, but lose no solution
        model = replace(model, lower=problem.presolved_bounds[0], upper=problem.presolved_bounds[1])
    symmetry = symmetry_of(model, effort, meter, problem.extras)
    ledger.tally("symmetry/detection", 1, meter.work - before, symmetry.count if symmetry else 0)
    return symmetry


def effort_for(problem: Problem) -> int:
    """Zero if its symmetry must not be used."""
    level = problem.settings.symmetry
    return 0 if problem.populating or _has_hidden_rows(problem) else AUTOMATIC_EFFORT if level < 0 else level


def _has_hidden_rows(problem: Problem) -> bool:
    """That the graph would not show."""
    has_callbacks = problem.formulation and problem.formulation.has_callbacks
    return bool(has_callbacks or problem.extras and (len(problem.extras.cones) or problem.extras.waiting.rows))


def symmetry_of(
    model: Model, effort: int, meter: Meter, extras: Extras | None = None, pinned_rows: Flags | None = None
) -> Symmetry | None:
    """None if no symmetry that moves an integer column was found.

    With `pinned_rows`, it has only generators, and those of the group that keeps these rows in place.
    """
    if np.count_nonzero(model.integer & (model.lower < model.upper)) < 2:
        return None
    scale = EFFORT_GROWTH ** (effort - 1)
    work_limit = scale * (BASE_WORK + WORK_PER_NONZERO * model.matrix.nonzeros)
    graph = graph_of(model, extras, pinned_rows)
    meter.work += GRAPH_WORK * model.matrix.nonzeros
    elements, _ = find_generators(graph, meter, work_limit)
    if not elements.count:
        return None
    columns = graph.integers
    if pinned_rows is None:
        elements = list_elements(elements, len(columns), scale * CONJUGATES, scale * PRODUCTS, meter, work_limit // 2)
    moves, _, _ = elements.transposed(len(columns)).to_arrays(elements.count)
    start = moves.start[np.searchsorted(columns, np.arange(model.columns + 1))]
    return Symmetry(elements.count, start, moves.index, columns[moves.value.astype(np.int32)])
