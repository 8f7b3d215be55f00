"""Solves apart the parts of a model that share no row (Gamrath and others, 2015). In one tree their sizes multiply."""

import math
from dataclasses import replace

import numpy as np

from pbc.mip.budgets import SEPARATE_SEARCHES
from pbc.mip.presolve.presolve import DUAL
from pbc.mip.restart import may_restart
from pbc.mip.search_state import SearchState
from pbc.mip.sub_mip import search_apart
from pbc.model.changes import changed, with_columns_kept, with_rows_kept
from pbc.model.matrix import Flags, Floats, Ints, Matrix
from pbc.model.model import Model
from pbc.task.problem import Problem
from pbc.task.summary import Ending

LEAST_INTEGERS = 20  # outside the largest part; the tree copes with fewer
EXACTLY = {"mipgap": 0.0, "absmipgap": 0.0}


def without_small_components(state: SearchState) -> Problem | None:
    """The problem with the solved parts fixed at their optima, if there are any. The largest is left to the search.

    A part with no solution exhausts the state.
    """
    problem, model = state.problem, state.problem.model
    if not _allows_it(problem) or np.count_nonzero(model.integer) < 2 * LEAST_INTEGERS:
        return None
    labels = component_labels(model.matrix)
    state.meter.work += 30 * model.matrix.nonzeros
    sizes = np.bincount(labels[model.integer])
    parts = [label for label in np.argsort(sizes, kind="stable")[:-1].tolist() if sizes[label]]
    if sizes[parts].sum() < LEAST_INTEGERS:
        return None
    values, account = np.full(model.columns, math.nan), state.ledger.account(SEPARATE_SEARCHES)
    for label in parts:
        if account.balance() <= 0 or state.subproblem.ending():
            break
        before, columns = state.meter.work, labels == label
        state.meter.work += 10 * (model.matrix.nonzeros + model.columns)
        summary = search_apart(state, _part(model, columns), before + int(account.balance()), None, **EXACTLY)
        is_solved = summary.ending is Ending.EXHAUSTED and summary.undecided_bound == math.inf
        account.charge(work := state.meter.work - before, is_solved, work * is_solved)
        if is_solved and summary.best is None:
            state.is_exhausted = True
            return None
        if is_solved and summary.best:
            values[columns] = summary.best.x
    return None if np.isnan(values).all() else _fixed(problem, values)


def component_labels(matrix: Matrix) -> Ints:
    """For each column, the first column of its part."""
    labels = np.arange(matrix.columns, dtype=np.int32)
    firsts = matrix.index[matrix.start[matrix.entry_rows()]]
    while not np.array_equal(one := labels[firsts], other := labels[matrix.index]):
        np.minimum.at(labels, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(labels, above := labels[labels]):
            labels = above
    return labels


def _allows_it(problem: Problem) -> bool:
    is_plain = not (problem.is_sub_mip or problem.populating or problem.extras or problem.protected().any())
    is_fresh = not problem.cut_count and problem.symmetry is None  # not so in a root that a migration has restarted
    return is_plain and is_fresh and may_restart(problem) and bool(problem.settings.prereduce & DUAL)


def _rows_of(model: Model, columns: Flags) -> Flags:
    return model.matrix.row_sums(columns[model.matrix.index].astype(float)) > 0


def _part(model: Model, columns: Flags) -> Model:
    """Without the constant, which would blur the comparison of its objectives."""
    return changed(with_columns_kept(with_rows_kept(model, _rows_of(model, columns)), columns), offset=0.0)


def _fixed(problem: Problem, values: Floats) -> Problem:
    """The parts' rows go too, since the values meet them only within the tolerance."""
    model, is_fixed, debug = problem.model, ~np.isnan(values), problem.debug_solution
    is_left = ~_rows_of(model, is_fixed)
    lower, upper = np.where(is_fixed, values, model.lower), np.where(is_fixed, values, model.upper)
    statuses = np.frombuffer(problem.basis, np.uint8)
    return replace(
        problem,
        model=changed(with_rows_kept(model, is_left), lower=lower, upper=upper),
        basis=problem.basis and statuses[np.r_[np.ones(model.columns, bool), is_left]].tobytes(),
        debug_solution=None if debug is None else np.where(is_fixed, values, debug),
    )
