"""The user's branching order and directions, in the presolved columns."""

import numpy as np

from pbc.model.matrix import Floats
from pbc.task.problem import Problem

LARGER_COST, NARROWER_RANGE, SMALLER_COST_PER_ENTRY = 1, 2, 3  # the values of ordertype


def priorities(problem: Problem) -> Floats | None:
    """The highest is branched on first. The model's own come before those that `ordertype` makes."""
    given, model, kind = problem.original.priority, problem.model, problem.settings.ordertype
    if not problem.settings.priorities:
        return None
    if given is not None:
        return _presolved(given, problem)
    if kind == LARGER_COST:
        return np.abs(model.cost)
    if kind == NARROWER_RANGE:
        return np.maximum(model.lower - model.upper, -1e30)
    if kind == SMALLER_COST_PER_ENTRY:
        entries = model.matrix.index[: model.matrix.start[model.rows - problem.cut_count]]
        return -np.abs(model.cost) / np.maximum(np.bincount(entries, minlength=model.columns), 1)
    return None


def directions(problem: Problem) -> Floats:
    """Negative for the down child first, positive for the up child, and zero for no wish."""
    given, default = problem.original.direction, problem.settings.branch
    if given is None:
        return np.full(problem.model.columns, float(default))
    given = _presolved(given, problem)
    return np.where(given != 0, given, default)


def _presolved(values: Floats, problem: Problem) -> Floats:
    """Helper columns get zero."""
    if problem.formulation:
        values = np.r_[values, np.zeros(problem.formulation.model.columns - len(values))]
    for postsolve in problem.postsolves:
        values = values[postsolve.kept_columns]
    return values
