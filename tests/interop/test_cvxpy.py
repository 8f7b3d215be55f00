"""The CVXPY solver: CVXPY's standard tests, from the installed package, and then its conventions."""

import inspect

import numpy as np
import pytest
from support import dense
from tree_models import BARE, knapsacks

import pbc

cp = pytest.importorskip("cvxpy", reason="needs CVXPY")

from cvxpy.tests import solver_test_helpers as standard  # noqa: E402

from pbc.interop.cvxpy import PBC  # noqa: E402

# The first needs the SDPA solver, and the second reads data that only a solver without cones is given.
LEFT_OUT = "test_lp_7", "test_qp_bound_attr"
STANDARD = [
    getattr(group, name)
    for group in (standard.StandardTestLPs, standard.StandardTestQPs, standard.StandardTestSOCPs)
    for name in vars(group)
    if name.startswith("test_") and name not in LEFT_OUT
]


@pytest.mark.parametrize("test", STANDARD, ids=lambda test: test.__name__)
def test_the_standard_problems(test):
    lacks_duals = "socp" in test.__name__ and "duals" in inspect.signature(test).parameters
    test(solver=PBC(), **({"duals": False} if lacks_duals else {}))


def packing(**size):
    model = knapsacks(**size)
    x = cp.Variable(model.columns, boolean=True)
    return cp.Problem(cp.Maximize(model.cost @ x), [dense(model) @ x <= model.row_upper]), x


@pytest.mark.parametrize("directives", [{}, {"dualopt": True}], ids=["quick", "pipeline"])
def test_the_duals_of_a_maximum_and_a_certificate_of_infeasibility(directives):
    x = cp.Variable(2)
    rows = [2 * x[1] <= 12, 3 * x[0] + 2 * x[1] == 18, x >= 0]
    problem = cp.Problem(cp.Maximize(3 * x[0] + 5 * x[1] + 1), rows)
    assert problem.solve(solver=PBC(), **directives) == pytest.approx(37) == problem.solution.opt_val
    assert (rows[0].dual_value, rows[1].dual_value) == pytest.approx((1.5, 1))
    matrix, sides = np.array([[1, 0], [0, 1], [-1, -1]]), np.array([0, 0, -1])
    problem = cp.Problem(cp.Minimize(0), [matrix @ x <= sides])
    assert problem.solve(solver=PBC(), **directives) == np.inf and problem.status == cp.INFEASIBLE
    y = problem.constraints[0].dual_value
    assert (y >= 0).all() and y @ matrix == pytest.approx([0, 0]) and y @ sides < 0


def test_integer_least_squares_agrees_with_enumeration():
    rng = np.random.default_rng(0)
    points = np.stack(np.meshgrid(*[np.arange(-2, 3)] * 4), -1).reshape(-1, 4)
    for _ in range(3):
        matrix, target = rng.normal(size=(7, 4)), 3 * rng.normal(size=7)
        x = cp.Variable(4, integer=True, bounds=[-2, 2])
        least = np.linalg.norm(points @ matrix.T - target, axis=1).min()
        for miss, value in (cp.sum_squares(matrix @ x - target), least**2), (cp.norm(matrix @ x - target), least):
            assert cp.Problem(cp.Minimize(miss)).solve(solver=PBC(), threads=1) == pytest.approx(value, rel=1e-3)


def test_a_matrix_of_booleans_keeps_its_order():
    x, wanted = cp.Variable((2, 3), boolean=True), np.array([[1, 0, 0], [1, 1, 0]])
    cp.Problem(cp.Minimize(cp.sum(cp.abs(x - 2 * wanted + 0.25)))).solve(solver=PBC())
    assert x.value.tolist() == wanted.tolist()


def test_infeasible_and_unbounded_mips():
    x = cp.Variable(integer=True)
    problem = cp.Problem(cp.Minimize(x), [2 * x == 1])
    assert problem.solve(solver=PBC()) == np.inf and problem.status == cp.INFEASIBLE and x.value is None
    problem = cp.Problem(cp.Minimize(x))
    assert problem.solve(solver=PBC()) == -np.inf and problem.status == cp.UNBOUNDED


def test_limits_with_and_without_a_solution():
    problem, x = packing(items=60, rows=10)
    with pytest.raises(cp.SolverError, match="time limit"):
        problem.solve(solver=PBC(), timelimit=0)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=PBC(), nodelim=1, threads=1)
    assert problem.status == cp.USER_LIMIT and problem.constraints[0].value()
    assert problem.solver_stats.solver_name == "PBC" and problem.solver_stats.extra_stats.gap > 0


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_start_from_the_values_and_then_from_the_last_solution():
    problem, x = packing()
    stopped = {"solver": PBC(), "nodelim": 0, **BARE}
    x.value = start = np.eye(30)[7]
    with pytest.raises(cp.SolverError, match="node limit"):
        problem.solve(warm_start=False, **stopped)
    problem.solve(**stopped)
    assert x.value.tolist() == start.tolist()
    optimum = problem.solve(solver=PBC(), threads=1)
    assert problem.solve(**stopped) == optimum > 1000


def test_an_lp_is_solved_again_from_its_basis():
    model, x = knapsacks(), cp.Variable(30, bounds=[0, 1])
    problem = cp.Problem(cp.Maximize(model.cost @ x), [dense(model) @ x <= model.row_upper])
    for is_first in True, False:
        problem.solve(solver=PBC(), dualopt=True)
        assert (problem.solver_stats.num_iters > 0) == is_first


def test_a_parameter_changes_between_solves():
    x, room = cp.Variable(integer=True), cp.Parameter()
    problem = cp.Problem(cp.Maximize(x + room), [2 * x <= room])
    for room.value in 9, 3, 12:
        assert problem.solve(solver=PBC()) == room.value // 2 + room.value == problem.solution.opt_val


def test_the_log_and_refusals(capsys):
    problem, x = packing(items=8)
    problem.solve(solver=PBC(), use_quad_obj=False)
    assert capsys.readouterr().out == ""
    problem.solve(solver=PBC(), verbose=True)
    assert "Presolved" in capsys.readouterr().out
    with pytest.raises(pbc.InputError, match="did you mean mipgap"):
        problem.solve(solver=PBC(), mipgpa=0)
    with pytest.raises(cp.SolverError, match="cannot solve"):
        cp.Problem(cp.Minimize(cp.sum(cp.exp(x)))).solve(solver=PBC())
