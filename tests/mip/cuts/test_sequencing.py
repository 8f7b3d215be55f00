"""The machines that pbc finds in big-M rows, and the bound that their cuts give."""

from dataclasses import replace

import numpy as np
import pytest
from cut_support import machine, run_loop
from support import dense
from tree_models import job_shop, knapsacks, peer_optimum

from pbc.analysis.tuning.permute import permuted
from pbc.mip.cuts.machines import find_machines
from pbc.mip.cuts.point import SeparationPoint
from pbc.native.meter import Meter
from pbc.native.random import Random
from pbc.native.rows import rows_of


def sizes_found(model):
    rows, bounds = rows_of(model.matrix, model.row_lower, model.row_upper), (model.lower, model.upper)
    point = SeparationPoint(rows, model.rows, np.zeros(model.columns), bounds, model.integer, Meter(), Random(0))
    return [len(each) for each in find_machines(point)]


def test_each_machine_of_a_shuffled_job_shop_is_found():
    assert sizes_found(permuted(job_shop(1, jobs=6, machines=4), [1], keeps_columns=False)) == [6] * 4
    assert sizes_found(knapsacks()) == []


def test_two_jobs_that_may_overlap_are_not_on_one_machine():
    model = machine(0, jobs=5)
    is_theirs = dense(model)[:, 5] != 0
    assert sizes_found(model) == [5]
    assert set(sizes_found(replace(model, row_upper=np.where(is_theirs, np.inf, model.row_upper)))) == {4}


@pytest.mark.parametrize("seed", range(4))
def test_the_cuts_close_most_of_the_gap_and_keep_the_optimum(seed):
    model = machine(seed, jobs=7)
    optimum, x = peer_optimum(model)
    root = run_loop(model, seed, debug_solution=np.where(model.integer, np.round(x), x))
    without = run_loop(model, seed, disjcuts=-1)
    assert optimum - root.after < 0.6 * (optimum - without.after) and root.after <= optimum + 1e-4
