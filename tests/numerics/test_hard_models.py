"""Whole solves of models with hard numerics, against branch and bound in fractions."""

import os
from collections import Counter
from dataclasses import replace

import pytest
from exact_search import UNBOUNDED, UNDECIDED, exact_optimum
from hard_judge import case, fault, solved_fault
from hard_models import SHAPES, SHAPES_FOR_REDUCTIONS, Draw, hard_model

import pbc
from pbc.directives.table import Settings
from pbc.mip.presolve.problem import presolved
from pbc.native.meter import Meter
from pbc.task.problem import Problem

COUNT = int(os.environ.get("PBC_HARD_MODELS", 2400))


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)
def test_agrees_with_branch_and_bound_in_fractions(shape):
    faults, kinds = {}, Counter()
    for seed in range(SHAPES.index(shape), COUNT, len(SHAPES)):
        exact = hard_model(seed)
        optimum = exact_optimum(exact)
        kinds[optimum if optimum in (None, UNBOUNDED, UNDECIDED) else "optimal"] += 1
        if found := solved_fault(seed, exact, optimum):
            faults[seed] = found
    print(shape.__name__, dict(kinds))
    assert not faults
    assert kinds["optimal"] > kinds.total() / 2 and kinds[UNDECIDED] < kinds.total() / 20


@pytest.mark.parametrize("reduction", SHAPES_FOR_REDUCTIONS)
def test_so_do_the_reductions_that_need_a_shape_of_their_own(reduction):
    faults, used, decided, count = {}, 0, 0, COUNT // 30
    for seed in range(count):
        exact = SHAPES_FOR_REDUCTIONS[reduction](Draw(seed))
        optimum, model = exact_optimum(exact), exact.rounded(1)
        used += presolved(Problem(model, Settings(), model), Meter())[1][reduction].found > 0
        decided += optimum not in (None, UNDECIDED)
        if found := solved_fault(seed, exact, optimum):
            faults[seed] = found
    assert not faults
    assert min(used, decided) > count / 2


def test_so_does_a_search_that_is_raced(eager_racers):
    models = {seed: hard_model(seed) for seed in range(COUNT // 5)}
    faults = {seed: solved_fault(seed, exact, exact_optimum(exact)) for seed, exact in models.items()}
    assert not {seed: found for seed, found in faults.items() if found}


def test_the_judge_sees_each_kind_of_wrong_result():
    exact = hard_model(0)
    optimum, (model, directives) = exact_optimum(exact), case(0, exact)
    directives["mipgap"] = 0
    right = pbc.solve(model, **directives)
    assert fault(model, directives, right, optimum) is None
    assert "above the optimum" in fault(model, directives, right, optimum - abs(optimum) / 10_000)
    assert "infeasible by" in fault(model, directives, replace(right, x=right.x - 1e-5 * ~model.integer), optimum)
    assert "but the optimum" in fault(model, directives, replace(right, status="infeasible", code=220, x=None), optimum)
    assert "no answer" in fault(model, directives, replace(right, status="error", code=520), optimum)
