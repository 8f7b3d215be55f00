"""Which quadratic models are taken, and what comes back besides the optimum."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import shared_data

import pbc
from bench.cases import find_cases
from bench.quadratic import facility, portfolio
from pbc.formulation.squares import Form
from pbc.model.check import violations

FREE = {"lower": -math.inf}
BALL = pbc.Model([1, 1], [[0, 0]], row_upper=2, quadratic_rows={0: 2 * np.eye(2)}, row_names=["ball"], **FREE)


def solve(model, **directives):
    result = pbc.solve(model, threads=1, **directives)
    assert result.x is None or not violations(model, result.x)
    return result


@pytest.mark.parametrize("size", [3, 12, 40])
@pytest.mark.parametrize("rank", [1, 3, 40])
def test_the_squares_add_up_to_the_form(size, rank):
    rng = np.random.default_rng(size + rank)
    factor, x, form = rng.normal(size=(rank, size)) * 10.0 ** rng.integers(-2, 3, size), rng.normal(size=size), Form()
    for (i, j), value in np.ndenumerate(factor.T @ factor):
        form.add(i, j, value)
    squares = form.take_squares(lambda column: True)
    assert len(squares) == min(size, rank) and not form.terms()
    total = sum(each.weight * (np.array(each.values) @ x[each.columns]) ** 2 for each in squares)
    assert total == pytest.approx(((factor @ x) ** 2).sum(), rel=1e-7)


def test_a_continuous_qcp_has_its_point_and_its_dual():
    result = solve(BALL)
    assert (result.code, result.x, result.duals) == (0, pytest.approx([-1, -1], abs=1e-6), pytest.approx([-0.5], 1e-4))


def test_qcpconvergetol_stops_the_barrier_sooner():
    assert solve(BALL, qcpconvergetol=0.1).iterations < solve(BALL).iterations


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"row_upper": -1}, "infeasible"),
        ({"quadratic_rows": {0: np.diag([2, 0])}}, "unbounded"),
        ({"quadratic_rows": {0: [[2, -2], [-2, 2]]}}, "unbounded"),
        ({"quadratic_rows": {0: [[2, 2], [2, 2]]}}, "optimal"),
        ({"row_upper": 1e10}, "optimal"),
    ],
)
def test_statuses(integer, changes, status):
    result = solve(replace(BALL, integer=[integer, False], **changes))
    assert result.status == status and (result.code in (0, 200, 300)) != integer


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        {"row_lower": 2},
        {"row_lower": 1, "row_upper": math.inf},
        {"quadratic_rows": {0: np.diag([2, -2])}, "row_upper": 0},  # a cone only if the second keeps its sign
        {"quadratic_rows": {0: np.diag([2, -2])}, "lower": 0},  # a hyperbola's outside
        {"quadratic_rows": {0: [[0, 1], [1, 0]]}, "lower": 0},
    ],
)
def test_a_row_that_is_not_convex_is_named(integer, changes):
    result = solve(replace(BALL, integer=integer, **changes))
    assert (result.code, result.x) == (562, None) and result.message.endswith(": ball")


def test_an_objective_that_is_not_convex_is_refused_unless_only_binaries_make_it_so():
    model = pbc.Model([0, 0, -1], upper=[1, 1, 5], integer=[1, 1, 0], quadratic=[[0, -3, 0], [-3, 0, 0], [0, 0, 2]])
    assert solve(model).objective == pytest.approx(-3.25)
    assert solve(replace(model, upper=[2, 2, 5])).code == solve(replace(model, maximize=True)).code == 542


@pytest.mark.parametrize(
    ("form", "linear", "side", "optimum"),
    [
        (np.diag([2, 2, -2]), [0, 0, 0], 0, 5),  # the length of (3, 4)
        (np.diag([2, 2, -2]), [0, 0, -2], 1, 4),  # the same, with t + 1 for t
        (np.diag([2, 0, -8]), [-14, 0, 0], -58, 2.5),  # (x - 7)**2 + 9 <= (2 * t)**2
        ([[2, 0, 0], [0, 0, -1], [0, -1, 0]], [0, 0, 0], 0, 2.25),  # rotated
    ],
)
def test_second_order_cones(form, linear, side, optimum):
    model = pbc.Model([0, 0, 1], [linear], row_upper=side, lower=[3, 4, 0], upper=[3, 4, 99], quadratic_rows={0: form})
    assert solve(model).objective == pytest.approx(optimum, abs=1e-6)
    assert solve(replace(model, integer=[0, 0, 1])).objective == math.ceil(optimum)
    mirrored = replace(model, cost=[0, 0, -1], matrix=-np.array([linear]), lower=[-3, -4, -99], upper=[-3, -4, 0])
    assert solve(mirrored).objective == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(("integer", "optimum"), [(False, -2.25), (True, -2)])
def test_an_equation_may_define_the_objective(integer, optimum):
    model = pbc.Model([0, 1], [[-3, -1]], 0, 0, integer=[integer, 0], quadratic_rows={0: np.diag([2, 0])}, **FREE)
    assert solve(model).objective == pytest.approx(optimum, abs=1e-6)
    assert solve(replace(model, lower=[-math.inf, -1])).code == solve(replace(model, maximize=True)).code == 562


def test_the_continuous_part_of_a_miqp_is_exact():
    model = pbc.Model([-1.2, -2 / 3], integer=[1, 0], quadratic=2 * np.eye(2))
    assert solve(model).x == pytest.approx([1, 1 / 3], abs=1e-7)


def test_miqcpstrat_decides_whether_nodes_solve_the_convex_problem(capsys):
    model, calls, objectives = portfolio(15, 1), [], []
    for strategy in 1, 2:
        objectives.append(solve(model, miqcpstrat=strategy, mipdisplay=3).objective)
        calls.append(capsys.readouterr().out.count("enforcement/convex problems"))
    assert calls == [1, 0] and objectives[0] == pytest.approx(objectives[1], rel=2e-4)


def test_perspective_cuts_close_most_of_a_facility_models_gap():
    model = facility(6, 12, 1)
    result, relaxed = solve(model), solve(replace(model, integer=False))
    assert result.objective - result.root.lp_bound < 0.1 * (result.objective - relaxed.objective)


def test_the_convex_models_of_minlplib_reach_their_optima():
    for case in find_cases([str(shared_data("nl/minlplib"))], shared_data()):
        assert solve(case.load(1), timelimit=30).objective == pytest.approx(case.optimum, rel=2e-4, abs=2e-4), case.name


@pytest.mark.parametrize("is_cone", [False, True])
def test_quadratic_rows_have_duals(is_cone):
    """The most of 3 x + 4 y with x^2 + y^2 <= t^2, where t is 2, or a column that a row holds there."""
    form, side = (np.diag([2, 2, -2]), 0) if is_cone else (np.diag([2, 2, 0]), 4)
    rows = {"matrix": [[0, 0, 0], [0, 0, 1]], "row_upper": [side, 2], "quadratic_rows": {0: form}}
    result = pbc.solve(pbc.Model([3, 4, 0], **rows, maximize=True))
    assert result.duals == pytest.approx([1.25, 5 * is_cone], abs=1e-2)
