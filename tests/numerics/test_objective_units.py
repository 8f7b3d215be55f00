"""Neither the objective's constant nor its unit changes what counts as optimal."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import pbc
from pbc.directives.table import Settings
from pbc.task.cutoffs import cutoffs
from pbc.task.problem import Problem


def knapsack(seed):
    items = 12
    random = np.random.default_rng(seed)
    weights = random.integers(20, 90, (2, items))
    values = weights.sum(axis=0) + random.integers(0, 2500, items) / 100
    model = pbc.Model(values, weights, row_upper=weights.sum(axis=1) // 2, upper=1, integer=True, maximize=True)
    points = np.array(list(itertools.product([0, 1], repeat=items)))
    return model, (points @ values)[(points @ weights.T <= model.row_upper).all(axis=1)].max()


@pytest.mark.parametrize("presolve", [0, 1])
@pytest.mark.parametrize("constant", [1e9, -1e11, 1e12])
def test_a_large_constant_hides_no_better_solution(constant, presolve):
    for seed in range(6):
        model, best = knapsack(seed)
        result = pbc.solve(replace(model, offset=constant), mipgap=0, presolve=presolve, threads=1)
        assert model.objective(result.x) == pytest.approx(best, abs=1e-9)
        assert result.bound == pytest.approx(constant + best, abs=1e-3)


@pytest.mark.parametrize("unit", [1e-12, 1e-9, 1e-6, 1e9])
@pytest.mark.parametrize("mipgap", [0, 1e-4, 0.01])
def test_the_gap_is_relative_to_the_objective_in_any_unit(mipgap, unit):
    for seed in range(4):
        model, best = knapsack(seed)
        result = pbc.solve(replace(model, cost=unit * model.cost), mipgap=mipgap, threads=1)
        assert result.status == "optimal"
        assert result.objective / unit >= best / (1 + mipgap) - 1e-7 and result.bound / unit >= best - 1e-7
        assert result.gap == pytest.approx((result.bound - result.objective) / result.objective)
        assert result.gap <= mipgap + 1e-7


@pytest.mark.parametrize(
    ("incumbent", "directives", "close_enough"),
    [
        (0.01, {"mipgap": 0.1}, 0.009),  # a share of the incumbent
        (1000, {"mipgap": 0.1}, 909),  # a share of 1 + |bound|
        (0.01, {"mipgap": 0.1, "absmipgap": 0.005}, 0.005),
    ],
)
def test_both_relative_gaps_must_be_met_or_the_absolute_one(incumbent, directives, close_enough):
    model = pbc.Model([1.0])
    limits = cutoffs(Problem(model, Settings(**directives), model), incumbent)
    assert limits.close_enough == pytest.approx(close_enough)


def test_the_fixed_lp_does_not_close_the_gap_beside_a_large_constant():
    model, best = knapsack(1)
    stopped = pbc.solve(replace(model, offset=1e12), mipgap=0.01, sensitivity=1, presolve=0, threads=1)
    assert stopped.bound >= 1e12 + best and stopped.bound > stopped.objective
