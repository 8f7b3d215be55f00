"""The kernels on long rows and columns: right, and with counted work that is far from quadratic."""

import math
from dataclasses import replace

import numpy as np
import pytest
from long_models import INF, equation, knapsack, matrix_of, small_weights, whole
from lp_models import assert_optimal, assert_proves_infeasible
from support import dense

import pbc
from pbc.lp.dense.kernel import DenseKernel
from pbc.lp.engine import EngineStatus, Verdict
from pbc.lp.sparse.kernel import SparseKernel
from pbc.model.model import Model
from pbc.native.meter import Meter

NO_LIMIT = 2**62
both_kernels = pytest.mark.parametrize("kernel_of", [SparseKernel, DenseKernel])


def greedy_optimum(model):
    """Of a knapsack's relaxation (Dantzig, 1957)."""
    order = np.argsort(model.cost / model.matrix.value)
    return np.interp(model.row_upper[0], np.cumsum(model.matrix.value[order]), np.cumsum(model.cost[order]))


@both_kernels
@pytest.mark.parametrize("shape", [knapsack, small_weights])
def test_one_pivot_flips_half_of_a_long_row(kernel_of, shape):
    model = shape(30_000)
    kernel = kernel_of(model, Meter())
    assert kernel.run(math.inf, NO_LIMIT) == Verdict.OPTIMAL
    assert kernel.objective == pytest.approx(greedy_optimum(model), rel=1e-12)
    assert kernel.meter.work < 500 * model.columns


@both_kernels
@pytest.mark.parametrize("rows", [2, 5])
def test_a_few_long_equations(kernel_of, rows):
    model = equation(10_000, rows)
    kernel = kernel_of(model, Meter())
    assert kernel.run(math.inf, NO_LIMIT) == Verdict.OPTIMAL
    assert_optimal(model, kernel.primal(), kernel.duals())
    assert kernel.meter.work < 1000 * model.matrix.nonzeros


@both_kernels
def test_a_long_row_that_all_flips_cannot_satisfy(kernel_of):
    model = equation(20_000)
    kernel = kernel_of(replace(model, row_lower=model.matrix.value.sum() + 1, row_upper=INF), Meter())
    assert kernel.run(math.inf, NO_LIMIT) == Verdict.INFEASIBLE and kernel.duals()[0] > 0
    assert kernel.meter.work < 500 * model.columns


@pytest.mark.parametrize("largest", [3, 100_000])
def test_a_pivot_does_not_look_at_every_violated_row(largest):
    """Each row is a covering problem of its own. With small numbers, most merits tie."""
    rows, j = 20_000, np.arange(40_000)
    cost, demand = whole(2 * rows, high=largest), whole(rows, high=largest)
    kernel = SparseKernel(Model(cost, matrix_of(2 * rows, [(j // 2, j, 1)]), demand), Meter())
    assert kernel.run(math.inf, 5000) == Verdict.ITERATION_LIMIT
    kernel.save(0)
    kernel.restore(0)
    assert kernel.run(math.inf, NO_LIMIT) == Verdict.OPTIMAL
    assert kernel.objective == pytest.approx(demand @ cost.reshape(-1, 2).min(axis=1), rel=1e-12)
    assert kernel.meter.work < rows / 2 * kernel.iterations


def all_basic(matrix, meter):
    """A kernel that must factorise this square matrix, and the solution that it should find."""
    x = whole(matrix.columns, high=5, seed=3)
    kernel = SparseKernel(Model(0 * x, matrix, matrix.times(x), matrix.times(x), lower=-INF), meter)
    kernel.set_basis(bytes([EngineStatus.BASIC] * len(x) + [EngineStatus.AT_LOWER] * len(x)))
    return kernel, x


def bordered_ring(n, border, largest):
    """No singleton, and `border` full rows and columns. With small numbers, entries cancel."""
    i, j = np.arange(n), np.random.default_rng(n).permutation(n)
    ring = [(i, j, 1), (i, np.roll(j, 1), 1), *((i, n + k, whole(n, high=largest, seed=k)) for k in range(border))]
    last = [(k, np.arange(n + border), whole(n + border, high=largest, seed=100 + k)) for k in range(border)]
    return matrix_of(n + border, ring, last)


@pytest.mark.parametrize("n, border, largest", [(20_001, 1, 9), (20_001, 3, 3), (1001, 40, 3)])
def test_a_basis_with_full_rows_and_columns(n, border, largest):
    matrix = bordered_ring(n, border, largest)
    kernel, x = all_basic(matrix, Meter())
    assert kernel.run(math.inf, 0) == Verdict.OPTIMAL
    assert kernel.primal() == pytest.approx(x, abs=1e-6)
    assert kernel.meter.work < 400 * matrix.nonzeros


def test_an_interrupt_cuts_a_long_factorisation_short():
    n = 3000
    rows, columns = np.arange(6 * n) % n, np.r_[np.arange(n), np.random.default_rng(0).integers(n, size=5 * n)]
    matrix = matrix_of(n, [(rows, columns, whole(6 * n, high=9))])
    (finished, x), (stopped, _) = all_basic(matrix, Meter()), all_basic(matrix, Meter(lambda: True))
    assert finished.run(math.inf, 0) == Verdict.OPTIMAL and finished.primal() == pytest.approx(x, abs=1e-6)
    assert stopped.run(math.inf, NO_LIMIT) == Verdict.INTERRUPTED
    assert stopped.basis().count(EngineStatus.BASIC) == n
    assert stopped.meter.work < finished.meter.work / 10


@pytest.mark.parametrize("maximize", [False, True])
def test_a_wide_lp_is_solved_by_the_kernel(maximize):
    model = knapsack(10_000, 2, integer=False)
    model = replace(model, cost=-model.cost, maximize=True) if maximize else model
    result = pbc.solve(model)
    kernel = SparseKernel(model.minimized(), Meter())
    kernel.run(math.inf, NO_LIMIT)
    assert (result.status, result.iterations) == ("optimal", kernel.iterations)
    assert_optimal(model, result.x, result.duals)
    assert pbc.solve(model, lpiterlim=1).status == pbc.solve(model, timelimit=0).status == "limit"

    impossible = replace(model, row_lower=[0.9 * dense(model)[0].sum(), -INF], row_upper=[INF, model.row_upper[1] / 9])
    assert_proves_infeasible(impossible, pbc.solve(impossible).dual_ray)
    assert pbc.solve(replace(model, lower=-INF, upper=INF)).status == "unbounded"
