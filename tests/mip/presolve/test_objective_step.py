"""The step of an objective whose continuous columns rest on rows of integers."""

from dataclasses import replace

import numpy as np
import pytest
from support import enumerate_optimum

import pbc
from pbc.mip.presolve.objective_step import objective_step


def min_max(seed):
    """One or two priced continuous columns, each alone with integers in its rows."""
    rng = np.random.default_rng(seed)
    integers, rows, priced = 5, int(rng.integers(2, 6)), int(rng.integers(1, 3))
    matrix = np.zeros((rows, integers + priced))
    matrix[:, :integers] = rng.integers(-4, 5, (rows, integers)) * rng.choice([1, 2, 0.5])
    matrix[np.arange(rows), integers + rng.integers(priced, size=rows)] = rng.choice([-3, -2, -1, 0, 1, 4], rows)
    cost = np.r_[rng.integers(-3, 4, integers) * rng.integers(2), rng.choice([-2, -1, 0.5, 1, 3], priced)]
    lower, upper = (np.r_[[end] * integers, rng.choice(ends, priced)] for end, ends in ((0, [-9, -2.5]), (1, [7, 2.2])))
    sides = rng.integers(-2, 6, rows) / rng.choice([1, 1, 4])
    return pbc.Model(cost, matrix, row_upper=sides, lower=lower, upper=upper, integer=np.arange(len(cost)) < integers)


def test_the_optimum_lies_on_the_step():
    feasible = 0
    for seed in range(150):
        model = min_max(seed)
        optimum, step = enumerate_optimum(model)[0], objective_step(model, settling=True)
        assert step > 0 and objective_step(model) == 0, seed
        if optimum is not None:
            feasible += 1
            assert optimum / step == pytest.approx(round(optimum / step), abs=1e-5), seed
            result = pbc.solve(model, threads=1, mipgap=0, presolve=seed % 2, cutpass=-1)
            assert (result.objective, result.bound) == pytest.approx((optimum, optimum), abs=1e-6), seed
    assert feasible > 100


def test_a_row_with_two_continuous_columns_gives_no_step():
    model = pbc.Model([1, 0, 0], [[2, -1, -1]], 0, upper=9, integer=[0, 1, 1])
    assert objective_step(model, settling=True) == 0.5
    assert objective_step(replace(model, integer=[0, 1, 0]), settling=True) == 0


def fair_shares(people=11, rounds=8, places=5):
    """The least share is to be largest. A share is half the number of rounds taken part in."""
    shares = np.c_[np.full(people, 2), -np.kron(np.eye(people), np.ones(rounds))]
    seats = np.c_[np.zeros(rounds), np.tile(np.eye(rounds), people)]
    integer = np.arange(1 + people * rounds) > 0
    upper, sides = np.where(integer, 1, np.inf), np.r_[np.zeros(people), np.full(rounds, places)]
    return pbc.Model(1.0 * ~integer, np.r_[shares, seats], row_upper=sides, upper=upper, integer=integer, maximize=True)


def test_the_step_closes_a_max_min_model_at_the_root():
    result = pbc.solve(fair_shares(), threads=1, cutpass=-1, nodelim=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1.5))


def test_a_lazy_callback_may_stop_a_column_between_steps():
    def cap(x):
        return [({0: 1.0}, -np.inf, 1.7)] if x[0] > 1.7 + 1e-6 else []

    model = replace(fair_shares(3, 4, 3), start=np.r_[1.5, np.ones(12)])
    assert pbc.solve(model, threads=1, lazy_callback=cap).objective == pytest.approx(1.7)
