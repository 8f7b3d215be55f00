"""Presolve can leave costs with a common step, on whose grid an earlier solution need not lie."""

import numpy as np
import pytest
from support import dense
from tree_models import knapsacks, peer_optimum

import pbc

WHOLE = knapsacks(5, items=24, rows=4)


def with_a_free_item(profit, start):
    matrix, cost = np.c_[dense(WHOLE), np.zeros(WHOLE.rows)], np.r_[WHOLE.cost, profit]
    return pbc.Model(cost, matrix, row_upper=WHOLE.row_upper, upper=1, integer=True, maximize=True, start=start)


@pytest.mark.parametrize("profit", [0.4, 5e-4, 1e-5])
@pytest.mark.parametrize("rootheuristic", [-1, 0])
def test_a_start_just_off_the_grid_is_improved(profit, rootheuristic):
    optimum, x = peer_optimum(WHOLE)
    model = with_a_free_item(profit, np.r_[np.round(x), 0])
    result = pbc.solve(model, threads=1, mipgap=0, absmipgap=0, rootheuristic=rootheuristic)
    assert result.status == "optimal" and result.objective - optimum == pytest.approx(profit, abs=1e-7)


@pytest.mark.parametrize("absmipgap", [1e-4, 1e-3, 0.5, 1, 7.5])
def test_the_gap_and_the_bound_hold_for_such_a_start(absmipgap):
    optimum, x = peer_optimum(WHOLE)
    model = with_a_free_item(5e-4, np.r_[np.round(x), 0])
    result = pbc.solve(model, threads=1, mipgap=0, absmipgap=absmipgap, rootheuristic=-1)
    assert optimum + 5e-4 - 1e-7 <= result.bound <= result.objective + absmipgap + 1e-7
