"""The user's start: taken as it is, completed, or repaired. All on the whole model, as presolve may cut it off."""

from dataclasses import replace

import numpy as np

from pbc.mip.heuristics.neighbourhoods.fixing import uniforms
from pbc.mip.search_state import SearchState
from pbc.mip.sub_mip import search_whole
from pbc.model.matrix import Flags, Floats
from pbc.model.model import Model
from pbc.model.numerics import FEASIBILITY

BUDGET = (1_000_000_000, 20_000)  # for each sub-MIP: fixed, and for each nonzero
AUTOMATIC_TRIES = 4
GROWTH = 3  # each try frees at most this many times the columns of the one before
MOST_TRIES = 40  # by then every column is free


def use_start(state: SearchState) -> None:
    start, before = np.asarray(state.problem.start, float), state.meter.work
    model = state.problem.whole
    named = ~np.isnan(start)
    state.incumbent.offer_original(np.where(named, start, 0.0), "start")  # a file may leave its zeros out
    state.subproblem.follow_incumbent()
    given = named & model.integer
    values: Floats = np.clip(np.round(np.where(given, start, 0.0)), np.ceil(model.lower), np.floor(model.upper))
    if given.any() and (model.integer & ~named).any():
        _search(state, model, given, values, "completed start")
    if not state.incumbent.found and given.any():
        _repair(state, model, given, values)
    state.ledger.tally("heuristics/start", 1, state.meter.work - before, min(len(state.incumbent.found), 1))


def _search(state: SearchState, model: Model, fixed: Flags, values: Floats, source: str) -> None:
    deadline = state.meter.work + BUDGET[0] + BUDGET[1] * model.matrix.nonzeros
    search_whole(state, _fixed(model, fixed, values), source, deadline)


def _fixed(model: Model, fixed: Flags, values: Floats) -> Model:
    return replace(model, lower=np.where(fixed, values, model.lower), upper=np.where(fixed, values, model.upper))


def _repair(state: SearchState, model: Model, fixed: Flags, values: Floats) -> None:
    """Frees the columns of the rows that cannot hold, and then more and more of those that share rows with them."""
    matrix, rows = model.matrix, model.matrix.entry_rows()
    free = np.zeros(model.columns, bool)
    free[matrix.index[_hopeless_rows(_fixed(model, fixed, values))[rows]]] = True
    size = max(np.count_nonzero(free & fixed), np.count_nonzero(fixed) // 10, 1)
    for _ in range(min(state.settings.repairtries or AUTOMATIC_TRIES, MOST_TRIES)):
        if state.incumbent.found or not fixed.any() or state.subproblem.ending():
            return
        near = np.zeros(model.columns, bool)
        near[matrix.index[(matrix.row_sums(free[matrix.index].astype(float)) > 0)[rows]]] = True
        keys = np.where(fixed, uniforms(state.subproblem.random, model.columns) - near - free, np.inf)
        free[np.argsort(keys, kind="stable")[:size]] = True
        fixed = fixed & ~free
        size = (GROWTH - 1) * np.count_nonzero(free & model.integer)
        _search(state, model, fixed, values, "repaired start")


def _hopeless_rows(model: Model) -> Flags:
    """The rows that no point within the bounds satisfies."""
    matrix = model.matrix
    ends = matrix.value * model.lower[matrix.index], matrix.value * model.upper[matrix.index]
    least, most = matrix.row_sums(np.minimum(*ends)), matrix.row_sums(np.maximum(*ends))
    return np.asarray((least > model.row_upper + FEASIBILITY) | (most < model.row_lower - FEASIBILITY))
