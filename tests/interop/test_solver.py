"""`pbc.Solver`, and what `pbc.Model` and `pbc.Result` offer for changing a model."""

import numpy as np
import pytest
import scipy.sparse
from lp_models import assert_optimal, random_lp
from runtime.real import market_split
from support import dense
from tree_models import BARE, knapsacks, peer_optimum

import pbc
from pbc.runtime import process_pool


def joinery(**more):
    names = {"column_names": ["tables", "chairs"], "row_names": ["hours", "boards"]}
    return pbc.Model([75, 40], [[7, 4], [5, 2]], row_upper=[45, 29], maximize=True, **names, **more)


def change_at_random(solver, rng):
    model = solver.model
    j, i, kind = int(rng.integers(model.columns)), int(rng.integers(model.rows)), rng.integers(7)
    if kind == 0:
        solver.add_rows(rng.integers(0, 9, (2, model.columns)), upper=rng.integers(20, 90, 2))
    elif kind == 1:
        solver.add_columns([-9, 30], rng.integers(0, 9, (model.rows, 2)), upper=2, integer=bool(model.integer.any()))
    elif kind == 2 and model.rows > 2:
        solver.remove_rows(i)
    elif kind == 3 and model.columns > 3:
        solver.remove_columns([j])
    elif kind == 4:
        solver.set_bounds(j, lower=0, upper=int(rng.integers(3)))
    elif kind == 5:
        solver.set_sides(i, lower=-np.inf, upper=float(rng.integers(-1, 200)))
    else:
        solver.set_costs(j, rng.integers(-50, 50))


@pytest.mark.parametrize("is_mip", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_every_solve_of_a_series_agrees_with_a_peer(seed, is_mip):
    rng, first = np.random.default_rng(seed), knapsacks(seed, items=12 if is_mip else 90, rows=4 if is_mip else 40)
    model = pbc.Model(first.cost, first.matrix, row_upper=first.row_upper, upper=1, integer=is_mip, maximize=seed < 3)
    with pbc.Solver(model, mipgap=0, threads=1) as solver:
        for _ in range(40):
            change_at_random(solver, rng)
            result, (expected, _) = solver.solve(), peer_optimum(solver.model)
            assert result.status == ("infeasible" if expected is None else "optimal")
            assert result.objective == (expected if expected is None else pytest.approx(expected, abs=1e-6))
            if expected is not None and not is_mip:
                assert_optimal(solver.model, result.x, result.duals)


def test_an_lp_goes_on_from_its_basis():
    solver = pbc.Solver(random_lp(1, 60, 90))
    cold = solver.solve()
    assert solver.solve().iterations == 0
    solver.add_columns(0, upper=1)
    assert cold.iterations > 20 and solver.solve().iterations == 0


def test_an_earlier_solution_comes_back_with_no_time():
    solver = pbc.Solver(knapsacks(), threads=1)
    best = solver.solve().objective
    solver.add_columns(0, upper=1, integer=True)
    assert solver.solve(timelimit=0).objective == best


def test_the_workers_are_started_once(monkeypatch):
    started, start = [], process_pool.WorkerProcess.__init__
    monkeypatch.setattr(process_pool, "START_AFTER", 0)
    monkeypatch.setattr(
        process_pool.WorkerProcess, "__init__", lambda *given: started.append(given[0]) or start(*given)
    )
    with pbc.Solver(market_split(5), threads=2, timelimit=0.7) as solver:
        assert solver.solve().status == solver.solve().status == "limit"
        assert len(started) == 2 and all(worker.is_alive() for worker in started)
    assert not any(worker.is_alive() for worker in started)


def test_names_work_throughout():
    solver = pbc.Solver(joinery())
    assert solver.add_rows({"chairs": 1}, upper=2, names="seats") == range(2, 3)
    solver.add_columns(1, {"hours": 1, "boards": 1}, names="stools")
    result = solver.solve()
    assert result.value(["tables", "chairs"]).tolist() == pytest.approx([5, 2])
    assert (result.dual("boards"), result.dual("seats"), result.activity("hours")) == pytest.approx((15, 10, 43))
    assert result.reduced_cost("stools") == pytest.approx(-14)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda solver: solver.add_rows({"desks": 1}), "no column 'desks'"),
        (lambda solver: solver.add_rows([1, 2, 3]), "needs 2 coefficients"),
        (lambda solver: solver.add_rows([1, 2], names="hours"), "already has a row 'hours'"),
        (lambda solver: solver.add_columns(1, [np.nan, 1]), "not a finite number"),
        (lambda solver: solver.set_bounds(2, upper=1), "no column 2"),
        (lambda solver: solver.set_costs([0, 1], [1, 2, 3]), "one number or 2 numbers"),
    ],
)
def test_a_bad_change_changes_nothing(change, cause):
    solver = pbc.Solver(joinery())
    before = solver.model
    with pytest.raises(pbc.InputError, match=cause):
        change(solver)
    assert solver.model is before


def test_the_matrix_serves_as_a_scipy_array():
    model = random_lp(0)
    matrix, array, x = model.matrix, dense(model), np.arange(model.columns)
    assert matrix.shape == array.shape and np.array_equal(matrix.T.toarray(), array.T)
    assert np.allclose(matrix @ x, array @ x) and np.allclose(x[: model.rows] @ matrix, x[: model.rows] @ array)
    assert np.array_equal(scipy.sparse.csr_array(matrix).toarray(), array)
    assert scipy.sparse.vstack([matrix, matrix]).shape == (2 * model.rows, model.columns)


@pytest.mark.parametrize("start", [[1, 2], {"tables": 1, "chairs": 2}, {0: 1, 1: 2}])
def test_a_start_may_be_values_and_none_is_the_default(start):
    assert pbc.solve(joinery(integer=True), start=start, timelimit=0, mipgap=None).objective == 155


def test_a_written_model_reads_back(tmp_path):
    pbc.write(joinery(integer=True), tmp_path / "plan.lp")
    assert pbc.solve(pbc.read(tmp_path / "plan.lp")).objective == 465


def test_a_mip_keeps_its_branching_statistics():
    model, bare = knapsacks(items=40), {"threads": 1, "mipgap": 0, "varselect": 2, **BARE}
    solver = pbc.Solver(model, **bare)
    best = solver.solve().x
    solver.add_columns(0, upper=0)
    again, afresh = solver.solve(), pbc.solve(solver.model, start=[*best, 0], **bare)
    assert again.objective == afresh.objective and again.fingerprint != afresh.fingerprint
    assert solver._series._carried.pseudocosts.columns.max() < model.columns
