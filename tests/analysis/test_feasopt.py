"""The least relaxation, against hand-made cases and a search of a grid. PBC_IIS_MODELS sets how many models."""

import itertools
import json
import os
from dataclasses import replace

import numpy as np
import pytest
from analysis.infeasible_models import INF, infeasible, pigeons, plant
from construct_models import linear_model
from support import dense

import pbc
from pbc.cli.main import main

COUNT = int(os.environ.get("PBC_IIS_MODELS", 6)) // 3


def relaxed(model, mode=1, measure=1, **more):
    result = pbc.solve(model, **{"threads": 1, "mipgap": 0, "feasopt": mode, "feasoptobj": measure, **more})
    assert result.status == "infeasible" and "the point is relaxed" in result.message and result.relaxation.minimal
    return result


def test_the_measures_differ():
    """Demand is short by 3. A unit of it costs one of itself or of stock, or two of hours."""
    assert pbc.solve(plant()).x is None and pbc.solve(pbc.Model([1]), feasopt=1).relaxation is None
    assert relaxed(plant()).relaxation.size == pytest.approx(3)
    count = relaxed(plant(), measure=2).relaxation
    assert count.size == len(count.rows) + len(count.bounds) == 1
    squares = relaxed(plant(), measure=3).relaxation
    assert squares.rows == pytest.approx({"demand": -4 / 3, "hours": 2 / 3}, abs=1e-5)
    assert (squares.bounds, squares.size) == (pytest.approx({"stock": 4 / 3}, abs=1e-5), pytest.approx(4, abs=1e-5))


@pytest.mark.parametrize("integer", [False, True])
def test_the_second_mode_takes_the_best_such_point(integer):
    cheap, dear = (relaxed(plant(integer=integer, maximize=sense), mode=2) for sense in (False, True))
    assert (cheap.objective, cheap.relaxation.rows) == (pytest.approx(18), pytest.approx({"demand": -3}))
    assert (dear.objective, dear.relaxation.bounds) == (pytest.approx(33), pytest.approx({"stock": 3}))
    assert relaxed(plant(integer=integer), mode=2, measure=2).objective == pytest.approx(0)
    assert relaxed(plant(maximize=True), mode=2, measure=3).x[2] == pytest.approx(9)


def test_a_count_that_leaves_the_objective_unbounded_says_so():
    result = relaxed(plant(maximize=True), mode=2, measure=2)
    assert result.relaxation.size == 1 and "not proved the best such point" in result.message


def test_the_command_prints_what_was_relaxed(tmp_path, capsys):
    pbc.solve(plant(), file=tmp_path / "m.lp")
    assert main(["solve", f"{tmp_path}/m.lp", "feasopt=2", "iisfind=1", f"json={tmp_path}/r"]) == 0
    assert "Relaxed: 1 row, 0 bounds, sum 3\n  row    demand: lower side down by 3\n" in capsys.readouterr().out
    result = json.loads((tmp_path / "r").read_text())
    assert (result["code"], result["x"]) == (210, pytest.approx({"make": 4, "stock": 3, "idle": 0})) and result["iis"]
    assert result["relaxation"]["rows"] == pytest.approx({"demand": -3})


def amounts_at(model, points):
    """By how much each point misses each bound and row."""
    activity = points @ dense(model).T
    rows = np.maximum(model.row_lower - activity, activity - model.row_upper).clip(0)
    for row, (column, value) in model.indicators.items():
        rows[:, row] *= points[:, column] == value
    bounds = np.maximum(model.lower - points, points - model.upper).clip(0)
    return np.hstack(
        [bounds if model.semi is None else np.where(model.semi, np.fmin(bounds, abs(points)), bounds), rows]
    )


@pytest.mark.parametrize("measure", [1, 2, 3])
@pytest.mark.parametrize("kinds", [(), ("indicator", "lazy"), ("semi", "sos1")], ids="+".join)
def test_no_point_of_a_grid_does_better(kinds, measure):
    def make(seed):
        return replace(model, integer=True) if (model := linear_model(seed, kinds)).columns <= 5 else None

    for model in infeasible(make, COUNT):
        first, best = (relaxed(model, mode, measure) for mode in (1, 2))
        is_binary = (model.lower >= 0) & (model.upper <= 1)
        ranges = [(0, 1) if binary else range(-7, 9) for binary in is_binary]
        grid = np.vstack([np.array(list(itertools.product(*ranges)), float), first.x, best.x])
        for each in model.sets:
            grid = grid[np.count_nonzero(grid[:, each.columns], axis=1) <= 1]
        amounts = amounts_at(model, grid)
        sizes = [amounts, amounts > 0, amounts**2][measure - 1].sum(axis=1)
        assert first.relaxation.size == best.relaxation.size == sizes[-1] == sizes[-2] == sizes.min()
        if "not proved" in best.message:
            assert measure == 2 or np.isinf(model.upper - model.lower).any()
        else:
            objectives = model.sense * grid[sizes == sizes.min()] @ model.cost
            assert objectives[-1] == objectives.min()


def test_the_count_of_many_conflicts_and_of_an_integer_one():
    """The rows of each of 15 triangles contradict each other, and each shares a row with the next."""
    matrix = np.zeros((31, 30))
    for k in range(15):
        matrix[2 * k : 2 * k + 3, 2 * k : 2 * k + 2] = [[1, 0], [-1, 1], [0, -1]]
    assert relaxed(pbc.Model(np.zeros(30), matrix, 1, lower=-INF), measure=2).relaxation.size == 1
    apart = pbc.Model(np.zeros(20), np.vstack([np.eye(20), 2 * np.eye(20)]), np.repeat([5, 6], 20), upper=1)
    assert relaxed(apart, measure=2).relaxation.bounds == pytest.approx({f"x{j}": 4 for j in range(20)})
    result = relaxed(pigeons(3, spare=1), measure=2, threads=2)
    assert result.relaxation.size == 2 and np.isin(result.x, (0, 1)).all()


def test_crossed_sides_quadratic_rows_pieces_and_callbacks():
    assert relaxed(pbc.Model([1, 1], [[0, 1]], 4, 1, lower=[2, 0], upper=[1, 9])).relaxation.size == pytest.approx(4)
    disc = pbc.Model([1], [[0], [9]], [-INF, 18], [1, INF], quadratic_rows={0: [[2]]})
    assert relaxed(disc).relaxation.rows == pytest.approx({"r0": 3}, abs=1e-5)
    capped = pbc.Model([0], [[0]], 5, pieces=[pbc.Piecewise(0, [2], [1, -1], row=0), pbc.Piecewise(0, [1], [1, 2])])
    result = relaxed(capped, mode=2)
    assert (result.relaxation.rows, result.objective) == (pytest.approx({"r0": -3}), pytest.approx(3))
    model = pbc.Model([1, 1], [[1, 1]], 6, upper=5, integer=True)
    result = relaxed(model, lazy_callback=lambda x: [(dict.fromkeys(range(len(x)), 1), -INF, 2)])
    assert result.relaxation.rows == {"r0": -4}
