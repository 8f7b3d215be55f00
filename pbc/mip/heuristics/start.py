"""The user's start: taken as it is, completed, or repaired. All on the whole model, as presolve may cut it off."""

from dataclasses import replace

import numpy as np

from pbc.mip.heuristics.fixing import uniforms
from pbc.mip.sub_mip import solve_sub_mip
from pbc.mip.workspace import Workspace
from pbc.model.matrix import Flags, Floats
from pbc.model.model import Model
from pbc.model.numerics import FEASIBILITY

START_TALLY = "heuristics/start"
BUDGET = (1_000_000_000, 20_000)  # for each sub-MIP: fixed, and for each nonzero
AUTOMATIC_TRIES = 4
GROWTH = 3  # each try frees at most this many times the columns of the one before
MOST_TRIES = 40  # by then every column is free


def use_start(space: Workspace) -> None:
    start, before = np.asarray(space.problem.start, float), space.meter.work
    model = space.problem.whole
    named = ~np.isnan(start)
    space.incumbent.offer_original(np.where(named, start, 0.0), "start")  # a file may leave its zeros out
    space.follow_incumbent()
    given = named & model.integer
    values: Floats = np.clip(np.round(np.where(given, start, 0.0)), np.ceil(model.lower), np.floor(model.upper))
    if given.any() and (model.integer & ~named).any():
        _search(space, model, given, values, "completed start")
    if not space.incumbent.found and given.any():
        _repair(space, model, given, values)
    space.tally(START_TALLY, 1, space.meter.work - before, min(len(space.incumbent.found), 1))


def _search(space: Workspace, model: Model, fixed: Flags, values: Floats, source: str) -> None:
    deadline = space.meter.work + BUDGET[0] + BUDGET[1] * model.matrix.nonzeros
    solve_sub_mip(space, _fixed(model, fixed, values), (), source, deadline)


def _fixed(model: Model, fixed: Flags, values: Floats) -> Model:
    return replace(model, lower=np.where(fixed, values, model.lower), upper=np.where(fixed, values, model.upper))


def _repair(space: Workspace, model: Model, fixed: Flags, values: Floats) -> None:
    """Frees the columns of the rows that cannot hold, and then more and more of those that share rows with them."""
    matrix, rows = model.matrix, model.matrix.entry_rows()
    free = np.zeros(model.columns, bool)
    free[matrix.index[_hopeless_rows(_fixed(model, fixed, values))[rows]]] = True
    size = max(np.count_nonzero(free & fixed), np.count_nonzero(fixed) // 10, 1)
    for _ in range(min(space.settings.repairtries or AUTOMATIC_TRIES, MOST_TRIES)):
        if space.incumbent.found or not fixed.any() or space.ending():
            return
        near = np.zeros(model.columns, bool)
        near[matrix.index[(matrix.row_sums(free[matrix.index].astype(float)) > 0)[rows]]] = True
        keys = np.where(fixed, uniforms(space, model.columns) - near - free, np.inf)
        free[np.argsort(keys, kind="stable")[:size]] = True
        fixed = fixed & ~free
        size = (GROWTH - 1) * np.count_nonzero(free & model.integer)
        _search(space, model, fixed, values, "repaired start")


def _hopeless_rows(model: Model) -> Flags:
    """The rows that no point within the bounds satisfies."""
    matrix = model.matrix
    ends = matrix.value * model.lower[matrix.index], matrix.value * model.upper[matrix.index]
    least, most = matrix.row_sums(np.minimum(*ends)), matrix.row_sums(np.maximum(*ends))
    return np.asarray((least > model.row_upper + FEASIBILITY) | (most < model.row_lower - FEASIBILITY))
