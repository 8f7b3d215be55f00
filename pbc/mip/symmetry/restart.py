"""Keeps a symmetry through a restart. Cuts and the root's fixings favour some of its copies, and would hide it."""

from dataclasses import replace

import numpy as np

from pbc.model.model import Model
from pbc.task.problem import Problem

LEAST_MOVED = 0.3  # the share of the integer columns that a symmetry must move to be worth more than the cuts


def symmetric_model(problem: Problem) -> Model | None:
    """The model without cuts, each integer bound shared by its whole orbit. None if little symmetry is at stake."""
    model, symmetry = problem.model, problem.symmetry
    if symmetry is None or problem.presolved_bounds is None:
        return None
    counts = np.diff(symmetry.start)
    if np.count_nonzero(counts) < LEAST_MOVED * np.count_nonzero(model.integer):
        return None
    moved, bounds = np.flatnonzero(counts), np.array([-model.lower, model.upper])
    while True:
        tightest = np.minimum.reduceat(bounds[:, symmetry.image], symmetry.start[moved], axis=1)
        if (tightest >= bounds[:, moved]).all():
            break
        bounds[:, moved] = np.minimum(bounds[:, moved], tightest)
    lower, upper = np.where(model.integer, [0 - bounds[0], bounds[1]], problem.presolved_bounds)
    return replace(model.with_rows(np.arange(model.rows - problem.cut_count)), lower=lower, upper=upper)
