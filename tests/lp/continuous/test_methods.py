"""Every method gives an optimum with its duals, or a ray that checks."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from lp_models import INF, assert_optimal, assert_proves_infeasible, assert_proves_unbounded, random_lp, random_qp
from support import dense

import pbc
from pbc.directives.table import Settings
from pbc.lp.continuous.diagnose import diagnosed
from pbc.lp.continuous.job import Answer, ContinuousJob
from pbc.lp.continuous.rays import checked_dual_ray, checked_ray
from pbc.model.check import violations
from pbc.model.codes import Code
from pbc.model.convexity import LARGEST_DENSE, is_convex
from pbc.model.matrix import Matrix
from pbc.report.log import Log
from pbc.solve import solve_with

METHODS = {
    "auto": {},
    "no presolve": {"presolve": 0},
    "primal": {"primalopt": True},
    "barrier": {"baropt": True},
    "no crossover": {"baropt": True, "crossover": 0, "comptol": 1e-12},
    "sifting": {"siftopt": True},
    "race": {"concurrentopt": True},
    "free race": {"concurrentopt": True, "threads": 3},
    "dualized": {"dual": True, "baropt": True},
    "objective limit": {"lowerobj": -1e9},
}


def made_infeasible(model):
    """With a row that asks for more than the optimum of the model's linear part."""
    best = model.sense * (pbc.solve(replace(model, quadratic=None)).objective - model.offset)
    rows = {"row_lower": np.r_[model.row_lower, -INF], "row_upper": np.r_[model.row_upper, best - 0.5]}
    return replace(model, matrix=np.vstack([dense(model), model.sense * model.cost]), **rows)


def made_unbounded(model):
    """With two columns that cancel in every row and earn one between them."""
    matrix, n = dense(model), model.columns
    form = model.quadratic and Matrix.from_entries(
        model.quadratic.entry_rows(), model.quadratic.index, model.quadratic.value, (n + 2, n + 2)
    )
    bounds = {"lower": np.r_[model.lower, 0, 0], "upper": np.r_[model.upper, INF, INF], "integer": False}
    cost, matrix = np.r_[model.cost, -2 * model.sense, model.sense], np.c_[matrix, matrix[:, 0], -matrix[:, 0]]
    return replace(model, cost=cost, matrix=matrix, quadratic=form, **bounds)


def assert_all_three_endings(model, directives):
    result = pbc.solve(model, **directives)
    assert result.code == 0
    assert_optimal(model, result.x, result.duals, 1e-4)
    result = pbc.solve(infeasible := made_infeasible(model), **directives)
    assert (result.code, result.x) == (210, None)
    assert_proves_infeasible(infeasible, result.dual_ray)
    if "lowerobj" not in directives:
        result = pbc.solve(unbounded := made_unbounded(model), **directives)
        assert result.code == 310 and not violations(unbounded, result.x)
        assert_proves_unbounded(unbounded, result.ray)


@pytest.mark.parametrize("name", METHODS)
def test_lp(name):
    for seed in range(20):
        assert_all_three_endings(random_lp(seed, 4 + seed, 5 + 4 * seed), METHODS[name])


@pytest.mark.parametrize("directives", [{}, {"baropt": True}], ids=["active set", "barrier"])
def test_qp(directives):
    for seed in range(30):
        assert_all_three_endings(random_qp(seed), directives)


def test_a_large_qp_goes_to_the_barrier(capsys):
    result = pbc.solve(model := random_qp(0, 100, 200), mipdisplay=1)
    assert_optimal(model, result.x, result.duals, 1e-3)
    assert "Method: barrier" in capsys.readouterr().out


@pytest.mark.parametrize("directives", [{}, {"baropt": True}], ids=["active set", "barrier"])
@pytest.mark.parametrize("size", [1e-8, 1, 1e6])
def test_a_flat_or_steep_qp_has_its_exact_optimum(size, directives):
    model = pbc.Model([-3 * size, 0], quadratic=np.diag([size, 2 * size]), lower=-INF)
    assert pbc.solve(model, **directives).x == pytest.approx([3, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("form", "maximize"), [([[1, 2], [2, 1]], False), ([[0, 1], [1, 0]], False), (np.eye(2), True)]
)
def test_a_nonconvex_qp_gets_542(form, maximize):
    model = pbc.Model([0, 0], upper=5, quadratic=form, maximize=maximize)
    assert pbc.solve(model).code == pbc.solve(replace(model, integer=True)).code == 542


def test_an_integer_qp_can_be_relaxed():
    model = pbc.Model([-1], integer=True, quadratic=[[2]])
    assert (pbc.solve(model).objective, pbc.solve(model, relax=True).x) == (0, pytest.approx([0.5]))


@pytest.mark.parametrize("size", [50, LARGEST_DENSE + 1])
def test_convexity_of_second_differences(size):
    differences = np.diff(np.eye(size), 2, axis=0)
    form = differences.T @ differences  # singular, and not diagonally dominant
    assert is_convex(Matrix.of(form)) and not is_convex(Matrix.of(form - 1e-5 * np.eye(size)))


def test_an_undecided_verdict_is_settled_and_a_wrong_ray_is_not_believed():
    model, claim = random_lp(3), Answer(Code.LP_INFEASIBLE_OR_UNBOUNDED)
    for variant, code in (made_infeasible(model), 210), (made_unbounded(model), 310), (model, 500):
        assert diagnosed(ContinuousJob(variant, Settings(), lambda: False), claim).code == code
    for ray in np.random.default_rng(0).normal(size=(50, 9)):
        assert checked_ray(model, ray) is None and checked_dual_ray(model, ray[:6]) is None


def test_a_deterministic_race_has_one_answer_on_any_number_of_threads():
    model = random_lp(2, 150, 300, 0.05)
    results = [pbc.solve(model, concurrentopt=True, parallelmode=1, threads=threads) for threads in (1, 2, 3, 3)]
    assert len({(result.iterations, result.x.tobytes()) for result in results}) == 1


@pytest.mark.parametrize("name", METHODS)
def test_a_time_limit_and_an_interrupt_stop_each_method(name):
    model, interrupt = random_lp(2, 60, 100), threading.Event()
    assert pbc.solve(model, timelimit=0, **METHODS[name]).code == 404
    interrupt.set()
    settings = Settings(**METHODS[name])
    assert solve_with(model, settings, Log(settings, None), interrupt, time.monotonic()).code == 501
