"""The solution pool and populate."""

import json
import math
import os
from dataclasses import replace

import numpy as np
import pytest
from construct_models import cases, feasible_points, linear_model, quadratic_model
from pool_models import queens
from support import _completed, dense, random_mip

import pbc
from pbc.model.check import violations

ALL = {"populate": 1, "poolintensity": 4, "populatelim": 10**6, "threads": 1}
SEEDS = range(int(os.environ.get("PBC_CONSTRUCT_MODELS", 60)))
ITEMS = pbc.Model([9, 8, 7, 5, 3, 2, 1], [[7, 6, 6, 4, 3, 2, 2]], row_upper=15, upper=1, integer=True, maximize=True)


def by_choice(model, points):
    """The best objective for each choice of integers."""
    best = {}
    for x in sorted(points, key=lambda x: -model.sense * model.objective(x)):
        best[tuple(x[model.integer])] = model.objective(x)
    return best


def points_of(model):
    """The best point for each choice of integers in a plain model; None if it is unbounded."""
    whole = {"lower": np.ceil(model.lower[model.integer]), "upper": np.floor(model.upper[model.integer])}
    if model.integer.all():
        return list(feasible_points(replace(model, **whole)))
    choices = feasible_points(pbc.Model(0 * whole["lower"], **whole))
    points = np.zeros((len(choices), model.columns))
    points[:, model.integer] = choices
    points = _completed(model, dense(model), model.sense * model.cost, points)
    return None if points is None else list(points)


def check_pool(model, points, seed):
    expected, gap = by_choice(model, points), [1e75, 3.01, 0][seed % 3]
    best = min(expected.values(), key=lambda value: model.sense * value, default=0)
    expected = {choice: value for choice, value in expected.items() if abs(value - best) <= gap + 1e-7}
    result = pbc.solve(model, **ALL | {"populate": 1 + seed % 2, "poolagap": gap, "presolve": int(seed % 5 > 0)})
    assert result.status == ("optimal" if expected else "infeasible"), seed
    assert len(result.pool) == len(expected) and not any(violations(model, each.x) for each in result.pool), seed
    assert by_choice(model, [each.x for each in result.pool]) == pytest.approx(expected, abs=1e-5), seed
    assert [each.objective for each in result.pool] == [model.objective(each.x) for each in result.pool], seed
    return len(expected)


def test_populate_lists_what_enumeration_does():
    pairs = [(seed, model, points_of(model)) for seed in SEEDS for model in [random_mip(seed)]]
    assert sum(check_pool(model, points, seed) for seed, model, points in pairs if points is not None) > len(SEEDS)


def test_populate_lists_it_with_sets_semi_columns_and_quadratics_too():
    count = 0
    for seed in SEEDS[: len(SEEDS) // 3]:
        model = linear_model(seed, ("sos1", "semi", "indicator", "lazy"))
        if None not in (parts := [points_of(case) for case in cases(model)]):
            count += check_pool(model, [x for part in parts for x in part], seed)
        model = quadratic_model(seed, "row", all_integer=True)
        model = replace(model, upper=np.minimum(model.upper, model.lower + 2))
        count += check_pool(model, feasible_points(model), seed)
    assert count > len(SEEDS) // 3


@pytest.mark.parametrize(("size", "count"), [(3, 0), (6, 4), (8, 92)])
def test_queens(size, count):
    pool = pbc.solve(queens(size), poolintensity=4, threads=1).pool
    assert len(pool) == len({each.x.tobytes() for each in pool}) == count


def objectives(**directives):
    return [each.objective for each in pbc.solve(ITEMS, **ALL | directives).pool]


def test_gaps_and_capacity():
    every = sorted(map(ITEMS.objective, feasible_points(ITEMS)), reverse=True)
    assert objectives() == every
    assert objectives(poolagap=2) == [value for value in every if value >= every[0] - 2]
    assert objectives(poolgap=0.25) == [value for value in every if value >= every[0] - 0.25 * (1 + every[0])]
    assert objectives(poolcapacity=9, poolreplace=1) == every[:9]
    newest = objectives(poolcapacity=9)
    assert len(newest) == 9 and newest[0] == every[0] and newest != every[:9]
    assert objectives(poolcapacity=0) == []


def test_a_diverse_pool_is_more_spread_out():
    pools = [pbc.solve(ITEMS, **ALL, poolcapacity=6, poolreplace=rule).pool for rule in (0, 1, 2)]
    spreads = [np.var([each.x for each in pool], axis=0).sum() for pool in pools]
    assert spreads[2] > max(spreads[:2])


def test_populatelim_counts_what_populate_adds():
    found = len(pbc.solve(ITEMS, poolcapacity=99, threads=1).pool)
    result = pbc.solve(ITEMS, populate=1, threads=1)
    assert (result.code, len(result.pool), len(objectives(populatelim=3))) == (2, found + 20, found + 3)
    assert pbc.solve(ITEMS, threads=1).pool is None


def test_populating_in_place_of_the_solve_proves_nothing_at_its_limit():
    result = pbc.solve(ITEMS, populate=2, populatelim=1, rootheuristic=-1, cutpass=-1, threads=1)
    assert (result.code, len(result.pool)) == (420, 1) and result.bound >= max(objectives())


def test_the_least_intensity_leaves_dual_reductions_on():
    model = pbc.Model([1, 1, 1], upper=1, integer=True)
    assert [len(pbc.solve(model, **ALL | {"poolintensity": level}).pool) for level in (1, 2)] == [1, 8]


def test_an_endless_pool_ends_at_the_limit_and_goes_into_the_json(tmp_path):
    pbc.solve(pbc.Model([1], upper=math.inf, integer=True), populate=1, populatelim=4, threads=1, json=tmp_path / "out")
    pool = json.loads((tmp_path / "out").read_text())["pool"]
    assert pool[0] == {"objective": 0, "x": {"x0": 0}} and len({member["x"]["x0"] for member in pool}) == 5
