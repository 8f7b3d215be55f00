"""The sparse kernel alone, with no second opinion, on LPs large enough for fill, many updates and retired columns."""

import math
from dataclasses import replace

import highspy
import numpy as np
import pytest
from support import dense, shared_data

from bench.cases import cases_at
from bench.netlib import NO_LIMIT, largest_violation, try_case
from pbc.directives.table import Settings
from pbc.lp.directed import node_engine
from pbc.lp.engine import EngineStatus, Verdict
from pbc.lp.highs import highs_lp
from pbc.lp.sparse.kernel import SparseKernel
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.native.rows import rows_of


def random_lp(seed):
    """Degenerate and badly scaled, with free and fixed columns, ranges, and empty and repeated rows and columns."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 130), rng.integers(2, 260)
    matrix = rng.choice([-3, -1, 1, 1, 1, 2, 7], (m, n)) * (rng.random((m, n)) < rng.choice([0.02, 0.05, 0.3]))
    matrix[rng.integers(m)], matrix[:, rng.integers(n)] = matrix[0], matrix[:, 0]
    matrix[rng.integers(m)] = matrix[:, rng.integers(n)] = 0
    matrix = matrix * rng.choice([1, 1, 1, 0.03125, 100], (m, 1))
    point = rng.integers(0, 3, n)
    activity, kind = matrix @ point, rng.choice(list("<<>>=r"), m)
    row_lower = np.where(kind == "<", -np.inf, activity - (kind != "=") * rng.integers(0, 3, m))
    row_upper = np.where(kind == ">", np.inf, activity + (kind != "=") * rng.integers(0, 3, m))
    open_share = rng.choice([0, 0.02, 0.2])
    lower = np.where(rng.random(n) < open_share / 4, -np.inf, point - rng.integers(0, 3, n))
    upper = np.where(rng.random(n) < open_share, np.inf, point + rng.integers(0, 3, n))
    cost = rng.integers(-1, 4, n) * (rng.random(n) < rng.choice([0.1, 1])) * rng.choice([1, 1e-3, 1e5])
    return Model(cost, matrix, row_lower, row_upper, lower=lower, upper=upper), point, rng


def optimum_by_highs(model):
    highs = highs_lp(model, lambda: False)
    highs.cbSimplexInterrupt.clear()
    highs.setOptionValue("presolve", "off")
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        return highs.getObjectiveValue()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible or not model.cost.any():
        return math.inf
    return -math.inf if optimum_by_highs(replace(model, cost=0 * model.cost)) == 0 else math.inf


def dual_bound(model, y, cost):
    reduced, noise = cost - y @ dense(model), 1e-8 * max(1, np.abs(cost).max())
    total = 0.0
    for weights, lower, upper in (y, model.row_lower, model.row_upper), (reduced, model.lower, model.upper):
        ends = np.where(weights > 0, lower, upper)
        counted = np.isfinite(ends) | (np.abs(weights) > noise)
        total += weights[counted] @ ends[counted]
    return total


def check_run(kernel, rng):
    model = kernel.as_model()
    optimum = optimum_by_highs(model)
    cutoff = optimum - 1e-3 * (1 + abs(optimum)) if math.isfinite(optimum) and rng.random() < 0.3 else math.inf
    verdict = kernel.run(cutoff, NO_LIMIT)
    if optimum == math.inf:
        assert verdict == Verdict.INFEASIBLE
        assert dual_bound(model, kernel.duals(), 0 * model.cost) > 0
    elif optimum == -math.inf:
        assert verdict == Verdict.UNBOUNDED
    elif verdict == Verdict.CUTOFF:
        assert dual_bound(model, kernel.duals(), model.cost) >= cutoff - 1e-9 * abs(cutoff)
    else:
        assert verdict == Verdict.OPTIMAL
        values = kernel.objective, model.objective(kernel.primal()), dual_bound(model, kernel.duals(), model.cost)
        assert values == pytest.approx([optimum] * 3, rel=1e-7, abs=1e-6 * max(1, np.abs(model.cost).max()))
        assert largest_violation(model, kernel.primal()) < 2e-7
        assert kernel.basis().count(EngineStatus.BASIC) == model.rows
    return verdict


def change_bounds(kernel, model, point, rng):
    for j in rng.choice(model.columns, rng.choice([1, 3, 10, 2 * model.columns])):
        choices = (point[j], point[j]), (model.lower[j], model.upper[j]), (point[j], model.upper[j])
        kernel.set_bounds(j, *(choices[rng.integers(3)] if rng.random() < 0.99 else (point[j] + 1, point[j] + 2)))


def change_rows(kernel, point, rng):
    if rng.random() < 0.5:
        kernel.remove_rows(rng.integers(0, kernel.m + 1, 3).tolist())
    else:
        matrix = rng.integers(-2, 3, (3, kernel.n)) * (rng.random((3, kernel.n)) < 0.4)
        kernel.add_rows(rows_of(Matrix.of(matrix), matrix @ point, np.full(3, np.inf)))


@pytest.mark.parametrize("seed", range(30))
def test_any_sequence_of_calls_agrees_with_highs(seed):
    model, point, rng = random_lp(seed)
    kernel, saved = SparseKernel(model, Meter(), [0.1, 0.1, 0.9][seed % 3]), {}
    for _ in range(100):
        move, slot = rng.random(), int(rng.integers(4))
        if move < 0.25:
            check_run(kernel, rng)
        elif move < 0.35:
            before, limit = kernel.iterations, rng.integers(6)
            assert kernel.run(math.inf, limit) != Verdict.FAILED
            assert kernel.iterations - before <= limit
        elif move < 0.65:
            change_bounds(kernel, model, point, rng)
        elif move < 0.8:
            kernel.save(slot)
            saved[slot] = kernel.bounds(), kernel.basis()
        elif move < 0.95 and slot in saved:
            kernel.restore(slot)
            assert np.array_equal(kernel.bounds(), saved[slot][0]) and kernel.basis() == saved[slot][1]
        elif move > 0.98:
            change_rows(kernel, point, rng)
            saved.clear()
        elif move > 0.95:
            kernel.set_basis(rng.integers(0, rng.integers(1, 5), kernel.n + kernel.m, np.uint8).tobytes())
    check_run(kernel, rng)


def assignment_lp(size):
    cost = np.random.default_rng(size).integers(1, 4, size * size)
    matrix = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    return Model(cost, matrix, 1, 1)


def test_a_restored_optimum_needs_no_pivot_and_no_factorisation():
    kernel = SparseKernel(assignment_lp(40), Meter())
    assert kernel.run(math.inf, NO_LIMIT) == Verdict.OPTIMAL
    x = kernel.primal()
    kernel.save(0)
    for j in np.flatnonzero(x > 0.5)[:10]:
        kernel.set_bounds(j, 0, 0)
        assert kernel.run(math.inf, NO_LIMIT) == Verdict.OPTIMAL and kernel.primal()[j] < 1e-9
        kernel.restore(0)
        pivots, work = kernel.iterations, kernel.meter.work
        assert kernel.run(math.inf, NO_LIMIT) == Verdict.OPTIMAL and kernel.iterations == pivots
        assert kernel.primal() == pytest.approx(x)
    restored, work = kernel.meter.work - work, kernel.meter.work
    kernel.refactor()
    kernel.run(math.inf, NO_LIMIT)
    assert kernel.meter.work - work > 5 * restored


def test_no_rows():
    kernel = SparseKernel(Model([1, -2, 0], lower=[-1, 0, -np.inf], upper=[4, 3, np.inf]), Meter())
    assert (kernel.run(math.inf, NO_LIMIT), kernel.objective) == (Verdict.OPTIMAL, -7)
    kernel.set_bounds(1, 0, math.inf)
    assert kernel.run(math.inf, NO_LIMIT) == Verdict.UNBOUNDED


@pytest.mark.parametrize("side, verdict", [(0, Verdict.OPTIMAL), (1, Verdict.INFEASIBLE)])
def test_no_columns(side, verdict):
    assert SparseKernel(Model([], np.zeros((1, 0)), side, 2), Meter()).run(math.inf, NO_LIMIT) == verdict


def test_an_interrupt_stops_it():
    kernel = SparseKernel(assignment_lp(20), Meter(lambda: True))
    assert (kernel.run(math.inf, NO_LIMIT), kernel.iterations) == (Verdict.INTERRUPTED, 0)


def test_an_empty_slot_is_refused():
    with pytest.raises(ValueError, match="slot 1 holds no state"):
        SparseKernel(assignment_lp(2), Meter()).restore(1)


@pytest.mark.parametrize(
    "name", "25fv47 cycle degen3 grow15 perold pilot4 stair infeasible/klein3 infeasible/vol1".split()
)
def test_netlib(name):
    (case,) = cases_at(shared_data(f"lp/{name}.mps.gz"))
    assert try_case(case, 1) == "proved"


def test_an_lp_that_is_infeasible_by_rounding_error_gets_a_second_opinion():
    (case,) = cases_at(shared_data("lp/infeasible/cplex2.mps.gz"))
    assert try_case(case, 1) == "right"


def test_numericalemphasis_asks_for_more_stable_pivots():
    model = assignment_lp(5)
    assert node_engine(model, Settings(), Meter()) is None
    careful = node_engine(model, Settings(numericalemphasis=1), Meter())
    assert careful.pivot_threshold > SparseKernel(model, Meter()).pivot_threshold
    assert careful.run(math.inf, 1000) == Verdict.OPTIMAL


@pytest.mark.parametrize(("name", "rises"), [("maros-r7", True), ("25fv47", False)])
def test_the_markowitz_threshold_rises_after_a_wrong_pivot_and_outlasts_a_change_of_rows(name, rises):
    (case,) = cases_at(shared_data(f"lp/{name}.mps.gz"))
    kernel = SparseKernel(case.load(1).minimized(), meter := Meter())
    meter.limit, first = 3 * 10**8, kernel.pivot_threshold
    kernel.run(math.inf, 10**5)
    kernel.remove_rows([0])
    assert (kernel.pivot_threshold > first) == rises


def test_a_basis_that_is_as_good_as_singular_gives_way_to_the_slacks():
    """Each basic column is a thousand times the next, so the first is 1e36. The slack basis is optimal."""
    rows = np.vstack([1000 * np.eye(12, 13, 1) - np.eye(12, 13), -np.eye(1, 13, 12)])
    model = Model(np.ones(13), rows, row_lower=np.r_[np.zeros(12), -1])
    kernel = SparseKernel(model, Meter())
    kernel.set_basis(bytes([EngineStatus.BASIC] * 13 + [EngineStatus.AT_LOWER] * 13))
    assert (kernel.run(math.inf, NO_LIMIT), kernel.objective, kernel.iterations) == (Verdict.OPTIMAL, 0, 0)
