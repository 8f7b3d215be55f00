"""`pbc.milp`, beyond SciPy's own tests."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import scipy.optimize
from runtime.watch import IMPORT_PATH
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult
from scipy.sparse import csr_array
from support import dense, random_mip
from tree_models import BARE, knapsacks

import pbc
from pbc.interop import call

MIP_VALUES = "mip_node_count", "mip_dual_bound", "mip_gap"


def arguments(model, scale=1.0):
    return {
        "c": scale * model.sense * model.cost,
        "integrality": model.integer,
        "bounds": Bounds(model.lower, model.upper),
        "constraints": LinearConstraint(dense(model), model.row_lower, model.row_upper),
    }


def test_importing_pbc_imports_no_library():
    check = "import sys, pbc; assert not {'scipy', 'pulp', 'cvxpy', 'pyomo'} & set(sys.modules); from pbc import milp"
    subprocess.run([sys.executable, "-c", check], env=os.environ | IMPORT_PATH, check=True)
    assert not hasattr(pbc, "linprog")


def test_the_result_of_a_mip_and_of_an_lp():
    given = arguments(knapsacks(items=10))
    ours, theirs = pbc.milp(**given), scipy.optimize.milp(**given)
    assert isinstance(ours, OptimizeResult) and ours.message.startswith("Optimization terminated successfully. ")
    assert {name: type(value) for name, value in ours.items()} == {name: type(value) for name, value in theirs.items()}
    assert (ours.status, ours.success, ours.fun) == (0, True, pytest.approx(theirs.fun))
    relaxed = pbc.milp(**given | {"integrality": None})
    assert relaxed.fun < ours.fun and all(relaxed[name] is None for name in MIP_VALUES)


@pytest.mark.parametrize(
    ("given", "status", "sentence"),
    [
        ({"c": 1, "bounds": (1, -1)}, 2, "The problem is infeasible. "),
        ({"c": 1, "constraints": ([2], 1, 1), "integrality": 1}, 2, "The problem is infeasible. "),
        ({"c": -1}, 3, "The problem is unbounded. "),
        ({"c": -1, "integrality": 1}, 3, "The problem is unbounded. "),
        (arguments(knapsacks()) | {"options": {"time_limit": 0}}, 1, "Time limit reached. "),
        (arguments(knapsacks()) | {"options": {"node_limit": 0, **BARE}}, 1, "Iteration limit reached. "),
        ({"c": [1, 2], "constraints": ([[1, 1], [1, -1]], 1, 5), "options": {"lpiterlim": 0, "presolve": 0}}, 1, "It"),
    ],
)
def test_endings_without_a_solution(given, status, sentence):
    result = pbc.milp(**given)
    assert (result.status, result.success) == (status, False) and result.message.startswith(sentence)
    assert all(result[name] is None for name in ("x", "fun", *MIP_VALUES))


def test_a_limit_keeps_the_solution_and_the_options():
    model, options = knapsacks(items=60, rows=10), {"node_limit": 1, "threads": 1, "disp": False, "time_limit": None}
    result = pbc.milp(**arguments(model), options=options)
    assert result.status == 1 and result.mip_node_count <= 1 and len(options) == 4
    assert (dense(model) @ result.x <= model.row_upper).all() and result.fun == -model.objective(result.x)
    assert result.mip_gap == (result.fun - result.mip_dual_bound) / -result.fun > 1e-4


@pytest.mark.parametrize("scale", [1, 1e-3, 1e-5])
def test_the_gap_is_a_share_of_the_objective_however_small(scale):
    given = arguments(knapsacks(items=20, whole=False), scale)
    optimum = pbc.milp(**given, options={"mip_rel_gap": 0, "mip_abs_gap": 0}).fun
    for gap in 0.05, 0.001:
        result = pbc.milp(**given, options={"mip_rel_gap": gap})
        assert result.success and result.mip_gap <= gap
        assert result.mip_dual_bound - 1e-9 <= optimum <= result.fun + 1e-9


def test_disp_prints_and_nothing_else_does(capsys):
    given = arguments(knapsacks(items=10))
    pbc.milp(**given, options={"presolve": np.False_, "seed": np.int64(3)})
    assert capsys.readouterr() == ("", "")
    pbc.milp(**given, options={"disp": True})
    assert "Objective" in capsys.readouterr().out


def test_directives_pass_through_and_other_options_are_named(tmp_path):
    pbc.milp([1, 2], integrality=1, bounds=(1, 2), options={"solution": tmp_path / "x.sol"})
    assert (tmp_path / "x.sol").read_text().startswith("=obj= 3")
    with pytest.warns(RuntimeWarning, match="Unrecognized options detected: {'thraeds'}.*did you mean threads") as told:
        assert pbc.milp(1, options={"thraeds": 2}).success
    assert told[0].filename == __file__
    for options in {"time_limit": -1}, {"mip_rel_gap": "small"}, {"mip_rel_gap": -1}:
        with pytest.raises(ValueError, match="must be a number from 0"):
            pbc.milp(1, options=options)


def test_sparse_and_dense_constraints_mix():
    rows = [(csr_array([[1, 1, 0]]), 3, 3), LinearConstraint([0, 1, 1], 4), ([[1, 0, 0]], 1)]
    assert pbc.milp([1, 1, 1], constraints=rows).x.tolist() == [1, 2, 2]


@pytest.mark.parametrize(
    "given", [{"bounds": (0, np.nan)}, {"constraints": ([np.inf], 0, 1)}, {"integrality": 256}, {"c": "one"}]
)
def test_numbers_that_mean_nothing_are_refused(given):
    with pytest.raises(pbc.InputError):
        pbc.milp(**{"c": 1} | given)


def test_semi_continuous_and_semi_integer_variables():
    given = {"c": [1, 1, 1, 1], "integrality": [2, 2, 3, 3], "bounds": (2.5, [9, 9, 9, np.inf])}
    assert pbc.milp(**given).x.tolist() == [0, 0, 0, 0]
    result = pbc.milp(**given, constraints=(np.eye(4), [0, 1, 1, 3.2], np.inf))
    assert result.x == pytest.approx([0, 2.5, 3, 4]) and result.mip_dual_bound == pytest.approx(9.5)


def test_random_semi_variables_agree_with_trying_each_at_zero():
    for seed in range(25):
        model = random_mip(seed)
        given = arguments(model) | {"options": {"mip_rel_gap": 0, "threads": 1}}
        lower, upper = np.maximum(model.lower, -50), np.minimum(model.upper, 50)
        lower[0], upper[0] = 2, 6
        ends = [pbc.milp(**given | {"bounds": (lower, upper)})]
        ends.append(pbc.milp(**given | {"bounds": (np.r_[0, lower[1:]], np.r_[0, upper[1:]])}))
        kinds = model.integer + 2 * (np.arange(model.columns) == 0)
        result = pbc.milp(**given | {"bounds": (lower, upper), "integrality": kinds})
        assert result.fun == pytest.approx(min((end.fun for end in ends if end.success), default=None), abs=1e-5), seed


def test_ctrl_c_ends_the_callers_loop_too(monkeypatch):
    def interrupted(*arguments, solve_with=call.solve_with, **keywords):
        signal.raise_signal(signal.SIGINT)
        return solve_with(*arguments, **keywords)

    monkeypatch.setattr(call, "solve_with", interrupted)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            pbc.milp(**arguments(knapsacks()), options=BARE)
    finally:
        signal.signal(signal.SIGINT, earlier)
