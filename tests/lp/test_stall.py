"""LPs whose duals are far larger than their costs, so that rounding error alone can make the simplex method cycle."""

import math

import numpy as np
import pytest
from support import shared_data

import pbc
from pbc.directives.table import Settings
from pbc.lp.dense.kernel import DenseKernel
from pbc.lp.engine import Verdict
from pbc.lp.sparse.kernel import SparseKernel
from pbc.mip.presolve.presolve import presolve
from pbc.model.model import Model
from pbc.native.meter import Meter

NO_LIMIT = 2**62
ROWS, COLUMNS = 40, 300


def covering(seed, objectives, size):
    """The largest of a few cost rows is minimised. Many of the reduced costs tie."""
    rng = np.random.default_rng(seed)
    matrix = (rng.random((ROWS, COLUMNS)) < 0.1) * rng.integers(1, 4, (ROWS, COLUMNS))
    costs = size * ((1 + rng.random((objectives, ROWS))) @ matrix + np.maximum(rng.normal(size=COLUMNS), 0))
    binary = np.arange(COLUMNS + 1) < COLUMNS
    return Model(
        ~binary,
        np.block([[matrix, np.zeros((ROWS, 1))], [-costs, np.ones((objectives, 1))]]),
        np.r_[matrix.sum(axis=1) // 4, np.zeros(objectives)],
        upper=np.where(binary, 1, np.inf),
        integer=binary,
    )


def solved(kernel):
    assert kernel.run(math.inf, NO_LIMIT) == Verdict.OPTIMAL
    return kernel


@pytest.mark.parametrize("kernel", [SparseKernel, DenseKernel])
@pytest.mark.parametrize("objectives", [1, 3])
@pytest.mark.parametrize("size", [1e7, 1e9, 1e11])
def test_an_objective_in_rows_of_large_numbers_costs_few_more_pivots(kernel, objectives, size):
    for seed in range(5):
        plain, large = (solved(kernel(covering(seed, objectives, unit), Meter())) for unit in (1, size))
        assert large.objective == pytest.approx(size * plain.objective, rel=1e-9)
        assert large.iterations < 10 * plain.iterations


def test_leo1_after_presolve():
    model = presolve(pbc.read(shared_data("mip/leo1.mps.gz")).minimized(), Settings(), Meter()).model
    kernel = SparseKernel(model, Meter())
    assert kernel.run(math.inf, 2000) == Verdict.OPTIMAL
    assert kernel.objective + model.offset == pytest.approx(388573315.5)
