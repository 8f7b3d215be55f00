"""Trees deep enough for conflicts, packed nodes and sub-MIPs, against the same model written with binaries."""

import itertools
import math
import os

import numpy as np
import pytest

import pbc
from pbc import Model, Piecewise, SpecialSet

SEEDS = range(int(os.environ.get("PBC_DEEP_TREES", 2)))


def one_machine(seed, jobs=8):
    """Weighted starting times with release dates, and its optimum over all orders. No start has an upper bound."""
    rng, pairs = np.random.default_rng(seed), list(itertools.combinations(range(jobs), 2))
    lengths, weights, releases = rng.integers(1, 20, (3, jobs))
    matrix, sides, indicators = np.zeros((2 * len(pairs), jobs + len(pairs))), [], {}
    for k, pair in enumerate(pairs):
        for value, (first, second) in enumerate((pair, pair[::-1])):
            matrix[2 * k + value, [first, second]], indicators[2 * k + value] = (-1, 1), (jobs + k, value)
            sides.append(lengths[first])
    is_order = np.arange(matrix.shape[1]) >= jobs
    columns = {
        "lower": np.r_[releases, [0] * len(pairs)],
        "upper": np.where(is_order, 1, math.inf),
        "integer": is_order,
    }
    orders, free, total = np.array(list(itertools.permutations(range(jobs)))), 0, 0
    for job in orders.T:
        start = np.maximum(free, releases[job])
        free, total = start + lengths[job], total + weights[job] * start
    return Model(np.r_[weights, [0] * len(pairs)], matrix, sides, **columns, indicators=indicators), total.min()


def sets_and_pieces(seed, n=40):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 30, (6, n))
    sets = [SpecialSet(rng.integers(1, 3), rng.choice(n, 5, replace=False)) for _ in range(10)]
    pieces = [Piecewise(j, [2, 5, 7], rng.integers(-9, 9, 4)) for j in range(0, n, 3)]
    semi = np.arange(n) % 5 == 1
    columns = {"lower": 3 * semi, "upper": 10, "integer": np.arange(n) % 4 == 2, "semi": semi}
    return Model(-matrix.mean(axis=0), matrix, row_upper=1.5 * matrix.sum(axis=1), **columns, sets=sets, pieces=pieces)


@pytest.mark.parametrize("seed", SEEDS)
def test_indicators_without_a_big_m(seed):
    model, optimum = one_machine(seed)
    results = [pbc.solve(model, threads=1, mipgap=0, window=4, rootheuristic=effort) for effort in (0, -1)]
    assert [each.objective for each in results] == pytest.approx([optimum] * 2) and results[1].nodes > 20


@pytest.mark.parametrize("seed", SEEDS)
def test_sets_agree_with_their_binaries(seed):
    settings = {"window": 4}, {"sos1": 0, "sos2": 0}, {"numericalemphasis": 1, "nodeselect": 2, "backtrack": 0}
    results = [pbc.solve(sets_and_pieces(seed), threads=1, mipgap=0, **each) for each in settings]
    assert [each.objective for each in results] == pytest.approx([results[1].objective] * 3) and results[0].nodes > 20
