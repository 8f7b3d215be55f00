"""Every engine against a cold HiGHS, through random changes of bounds, rows and saved states."""

import math
import re

import numpy as np
import pytest
from scipy.optimize import linprog
from support import ROOT, dense

from pbc.lp.dense.kernel import DenseKernel
from pbc.lp.engine import Verdict
from pbc.lp.highs_engine import HighsEngine
from pbc.lp.relaxation import LpRelaxation
from pbc.lp.sparse.kernel import SparseKernel
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.native.rows import rows_of

ENGINES = [DenseKernel, SparseKernel, HighsEngine]


def random_rows(rng, count, point):
    """Whole numbers and tight sides make them degenerate."""
    matrix = rng.integers(-4, 5, (count, len(point))) * (rng.random((count, len(point))) < 0.5)
    matrix = matrix * rng.choice([1, 1, 0.01, 300], (count, 1))
    kind = rng.choice(list("<<>>=r"), count)
    lower = np.where(kind == "<", -np.inf, matrix @ point - (kind != "=") * rng.integers(0, 3, count))
    upper = np.where(kind == ">", np.inf, matrix @ point + (kind != "=") * rng.integers(0, 3, count))
    return matrix, lower, upper


def random_bounds(rng, point):
    lower, upper = point - rng.integers(0, 4, len(point)), point + rng.integers(0, 4, len(point))
    return np.where(rng.random(len(point)) < 0.15, -np.inf, lower), np.where(
        rng.random(len(point)) < 0.2, np.inf, upper
    )


def reference(model):
    matrix = dense(model)
    rows, sides = np.vstack([matrix, -matrix]), np.concatenate([model.row_upper, -model.row_lower])
    rows, sides = rows[np.isfinite(sides)], sides[np.isfinite(sides)]
    bounds = np.column_stack([model.lower, model.upper])
    if linprog(0 * model.cost, rows, sides, bounds=bounds).status == 2:
        return math.inf
    answer = linprog(model.cost, rows, sides, bounds=bounds)
    return answer.fun if answer.status == 0 else -math.inf


def change_something(rng, engine, point, saved):
    move = rng.random()
    if move < 0.7:
        lower, upper = random_bounds(rng, point + rng.integers(-1, 2, len(point)))
        for j in rng.choice(len(point), rng.integers(1, 8)):
            engine.set_bounds(j, *((lower[j], upper[j]) if rng.random() < 0.6 else (point[j], point[j])))
    elif move < 0.8:
        engine.save(1)
        saved[:] = engine.bounds()
    elif move < 0.9 and saved:
        engine.restore(1)
        assert np.array_equal(engine.bounds(), saved)
    elif move < 0.95:
        matrix, lower, upper = random_rows(rng, 2, point)
        engine.add_rows(rows_of(Matrix.of(matrix), lower, upper))
        saved.clear()
    else:
        engine.remove_rows(rng.integers(0, engine.m + 1, 2).tolist())
        saved.clear()


@pytest.mark.parametrize("engine_class", ENGINES)
def test_engine_agrees_with_highs(engine_class):
    seen, second_opinions = {math.inf: 0, -math.inf: 0, "finite": 0}, 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        point = rng.integers(-2, 3, rng.integers(1, 25)).astype(float)
        lower, upper = random_bounds(rng, point)
        model = Model(
            rng.integers(-3, 4, len(point)), *random_rows(rng, rng.integers(0, 20), point), lower=lower, upper=upper
        )
        engine = engine_class(model, Meter())
        relaxation, saved = LpRelaxation(model, engine.meter, engine), []
        for _ in range(25):
            lp = engine.as_model()
            optimum, before = reference(lp), relaxation.second_opinions
            seen[optimum if math.isinf(optimum) else "finite"] += 1
            if math.isfinite(optimum) and rng.random() < 0.3:
                assert relaxation.solve(optimum - 0.5) == Verdict.CUTOFF, seed
                assert optimum - 0.5 <= relaxation.bound <= optimum + 1e-6, seed
            elif math.isfinite(optimum):
                assert relaxation.solve(optimum + rng.choice([0.01, math.inf])) == Verdict.OPTIMAL, seed
                x = engine.primal()
                assert (relaxation.bound, lp.objective(x)) == pytest.approx((optimum, optimum), abs=1e-6), seed
                assert (lp.row_lower - 1e-6 <= lp.matrix.times(x)).all() and (lp.lower - 1e-6 <= x).all(), seed
                assert (lp.row_upper + 1e-6 >= lp.matrix.times(x)).all() and (lp.upper + 1e-6 >= x).all(), seed
            else:
                assert relaxation.solve(math.inf) == (Verdict.INFEASIBLE if optimum > 0 else Verdict.UNBOUNDED), seed
            second_opinions += (relaxation.second_opinions - before) * (optimum > -math.inf)
            change_something(rng, engine, point, saved)
    assert min(seen.values()) > 20
    assert second_opinions <= 2


@pytest.mark.parametrize("engine_class", ENGINES)
def test_every_pivot_is_counted_as_work(engine_class):
    rng = np.random.default_rng(0)
    model = Model(-rng.random(60), rng.random((40, 60)) - 0.3, row_upper=1, upper=1)
    meter = Meter()
    engine = engine_class(model, meter)
    spent = []
    for _ in range(2):  # the second run has nothing to do
        before = meter.work
        assert engine.run(math.inf, 10**6) == Verdict.OPTIMAL
        spent.append(meter.work - before)
    assert engine.iterations > 20 and spent[0] - spent[1] > 300 * engine.iterations


def test_no_pointer_is_taken_into_a_temporary():
    calls = [call for path in (ROOT / "pbc").rglob("*.py") for call in re.findall(r"data_of\(.*", path.read_text())]
    assert len(calls) > 10
    assert [call for call in calls if not re.match(r"data_of\([\w.]+[):]", call)] == []
