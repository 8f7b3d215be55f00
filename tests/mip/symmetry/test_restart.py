"""A restart keeps a large symmetry."""

from dataclasses import replace

import numpy as np
from symmetric_models import bin_packing

from pbc.directives.table import Settings
from pbc.mip.symmetry.detect import symmetry_of
from pbc.mip.symmetry.restart import symmetric_model
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.task.problem import Problem


def problem_of(model):
    symmetry = symmetry_of(model, 1, Meter())
    return Problem(model, Settings(), model, presolved_bounds=(model.lower, model.upper), symmetry=symmetry)


def test_bounds_spread_over_orbits_and_cuts_go():
    model = bin_packing([3, 4], 10, 3, demands=5)
    rooted = model.with_rows(np.append(np.arange(model.rows), 0))
    rooted.upper[2], rooted.lower[5] = 2, 1
    kept = symmetric_model(replace(problem_of(model), model=rooted, cut_count=1))
    assert kept.rows == model.rows
    assert kept.upper.tolist() == [2, 5] * 3 + [1] * 3
    assert kept.lower.tolist() == [0, 1] * 3 + [0] * 3


def test_a_slight_symmetry_is_not_worth_the_cuts():
    problem = problem_of(Model([1, *range(1, 10)], [np.ones(10)], 2, upper=1, integer=True))
    assert problem.symmetry.count == 1
    assert symmetric_model(problem) is None
