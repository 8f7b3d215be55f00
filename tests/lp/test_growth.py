"""Chains whose reduced costs outgrow any absolute tolerance, where a ratio test can round its own minimum away."""

import multiprocessing

import numpy as np
import pytest

from pbc.lp.dense.kernel import DenseKernel
from pbc.lp.engine import Verdict
from pbc.lp.relaxation import LpRelaxation
from pbc.lp.sparse.kernel import SparseKernel
from pbc.model.model import Model
from pbc.native.meter import Meter

LINKS, RAISED = 30, 3


def solve_chains(kernel):
    """Each column is at least a weighted sum of all before it. Raising an early one costs about 2**LINKS."""
    for seed in range(100):
        weights = np.tril(np.random.default_rng(seed).uniform(0.7, 1.3, (LINKS, LINKS)), -1)
        model = Model(np.ones(LINKS), 0.7 * (np.eye(LINKS) - weights), row_lower=np.eye(LINKS)[0] * 7e-4)
        engine = kernel(model, Meter())
        lp = LpRelaxation(model, engine.meter, engine)
        lp.solve(np.inf)
        engine.set_bounds(RAISED, 0.1, np.inf)
        x = np.zeros(LINKS)
        for j in range(LINKS):
            x[j] = max(weights[j] @ x, {0: 1e-3, RAISED: 0.1}.get(j, 0))
        assert lp.solve(np.inf) == Verdict.OPTIMAL and lp.bound == pytest.approx(x.sum(), rel=1e-6)


@pytest.mark.parametrize("kernel", [DenseKernel, SparseKernel])
def test_the_ratio_test_ends_when_reduced_costs_are_huge(kernel):
    child = multiprocessing.get_context("fork").Process(target=solve_chains, args=(kernel,), daemon=True)
    child.start()  # compiled code that hangs cannot be interrupted
    child.join(60)
    child.kill()
    assert child.exitcode == 0
