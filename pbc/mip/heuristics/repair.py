"""Repairs the rounded LP point by sub-MIPs on its violation (Munguia, Ahmed, Bader, Nemhauser and Shao, 2018).

Each frees the integers near one violated row, and minimises the slacks that the violated rows need. The other rows
must stay satisfied.
"""

import numpy as np
from numpy.typing import NDArray

from pbc.mip.heuristics.neighbourhoods.fixing import bounds_after_fixing, graph_distances
from pbc.mip.heuristics.trial_point import submit_point
from pbc.mip.search_state import SearchState
from pbc.mip.sub_mip import CHEAPER, search_apart
from pbc.mip.subproblem import Subproblem
from pbc.model.changes import changed, with_columns_added
from pbc.model.matrix import Flags, Floats, Matrix
from pbc.model.model import Model
from pbc.model.numerics import heuristic_tolerance
from pbc.native.random import Random
from pbc.task.summary import FINISHED

FIRST_FREE, LEAST_FREE = 0.1, 30  # a share of the integer columns, and a number
GROWTH = 1.6  # of the free columns, after a sub-MIP that is exhausted in vain
STEPS = 6  # a sub-MIP may take this part of the budget
PATIENCE = 4  # sub-MIPs in a row that fail, before a kick moves the violation to other rows
LEAST_GAIN = 0.05  # in violated rows
SETTINGS = CHEAPER | {"nodelim": 100, "mipgap": 0.02, "absmipgap": 0.3}


def repair(state: SearchState, deadline: int) -> None:
    """From the engine's optimal point."""
    subproblem, model, meter = state.subproblem, state.problem.uncut, state.meter
    x, step_work = _rounded(state, model, deadline), (deadline - meter.work) // STEPS
    tolerance = heuristic_tolerance(state.settings.feasibility)
    free, failures, held = max(FIRST_FREE * subproblem.integer_count, LEAST_FREE), 0, None
    while len(rows := np.flatnonzero(abs(excess := _excess(model, x)) > tolerance)):
        row = rows[subproblem.random.below(len(rows))]
        columns = model.matrix.index[model.matrix.start[row] : model.matrix.start[row + 1]]
        if meter.work >= deadline or subproblem.ending() or not len(columns):
            return
        if failures >= PATIENCE:
            held = _kick(model, x, row, excess[row], subproblem.random)
            free, failures = max(free / GROWTH, LEAST_FREE), 0
            continue
        is_fixed = _far_from(subproblem, columns[subproblem.random.below(len(columns))], int(free))
        if held is not None:
            is_fixed[held] = True
        elastic, start = _elastic(model, x, is_fixed, rows, excess[rows])
        summary = search_apart(state, elastic, min(meter.work + step_work, deadline), start, **SETTINGS)
        if summary.best and summary.best.objective < elastic.objective(start) - LEAST_GAIN:
            x, failures = summary.best.x[: model.columns].copy(), 0
        else:
            free = min(free * GROWTH, subproblem.integer_count) if summary.ending in FINISHED else free / GROWTH
            free, failures = max(free, LEAST_FREE), failures + 1
    submit_point(subproblem, x, "repair", deadline + step_work)


def _far_from(subproblem: Subproblem, centre: int, free: int) -> Flags:
    """The integer columns, but for so many of the nearest."""
    is_far, distance = subproblem.problem.model.integer.copy(), graph_distances(subproblem, centre)
    integers = np.flatnonzero(is_far)
    is_far[integers[np.argsort(distance[integers], kind="stable")[:free]]] = False
    return is_far


def _kick(model: Model, x: Floats, row: int, excess: float, random: Random) -> int | None:
    """Moves an integer column of the row one step to its relief, whatever the other rows say, and returns it."""
    entries = slice(model.matrix.start[row], model.matrix.start[row + 1])
    columns = model.matrix.index[entries]
    moved = x[columns] - np.sign(excess * model.matrix.value[entries])
    able = np.flatnonzero(model.integer[columns] & (model.lower[columns] <= moved) & (moved <= model.upper[columns]))
    if not len(able):
        return None
    chosen = able[random.below(len(able))]
    x[columns[chosen]] = moved[chosen]
    return int(columns[chosen])


def _rounded(state: SearchState, model: Model, deadline: int) -> Floats:
    """The most nearly whole columns first, with propagation."""
    lp = state.subproblem.engine.primal()
    nearest, integers = np.round(lp), np.flatnonzero(model.integer).astype(np.int32)
    turns = abs(lp - nearest) + (nearest <= model.lower)
    order = integers[np.argsort(turns[integers], kind="stable")]
    lower, upper = bounds_after_fixing(state.subproblem, order, nearest, deadline)
    return np.clip(np.where(model.integer, np.clip(nearest, lower, upper), lp), model.lower, model.upper)


def _excess(model: Model, x: Floats) -> Floats:
    activity = model.matrix.times(x)
    return activity - np.clip(activity, model.row_lower, model.row_upper)


def _elastic(model: Model, x: Floats, is_fixed: Flags, rows: NDArray[np.intp], excess: Floats) -> tuple[Model, Floats]:
    """With a slack column for each of the rows, and the point with its slacks. A slack costs 1 at the point."""
    start = np.searchsorted(rows, np.arange(model.rows + 1)).astype(np.int32)
    entries = Matrix(start, np.arange(len(rows), dtype=np.int32), -np.sign(excess), len(rows))
    slacks = Model(1 / np.maximum(abs(excess), 1e-3), entries, model.row_lower, model.row_upper)
    lower, upper = np.where(is_fixed, x, model.lower), np.where(is_fixed, x, model.upper)
    fixed = changed(model, cost=np.zeros(model.columns), offset=0.0, lower=lower, upper=upper)
    elastic = with_columns_added(fixed, slacks, None)
    return elastic, np.r_[x, abs(excess)]
