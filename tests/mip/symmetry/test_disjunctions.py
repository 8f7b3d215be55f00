"""Symmetry of models whose sets and indicators the search itself enforces."""

from dataclasses import replace

import numpy as np
import pytest
from support import dense
from symmetric_models import bin_packing, symmetric_mip
from tree_models import tallies

import pbc
from pbc.model.constructs import SpecialSet

BARE = {"presolve": 0, "mipcuts": -1, "rootheuristic": -1, "heuristicfreq": -1, "numericalemphasis": 1, "varselect": 1}
ITEMS, BINS = 7, 5


def packing_with_sets(kind, bins=range(BINS), seed=0):
    """In each of these bins, some items form a set."""
    random = np.random.default_rng(seed)
    model, items = bin_packing(random.integers(25, 55, ITEMS), 100, BINS), random.permutation(ITEMS)[: 2 + kind]
    return replace(model, sets=[SpecialSet(kind, ITEMS * k + items, np.arange(1.0, 3 + kind)) for k in bins])


def packing_with_indicators():
    """A bin that is not in use holds nothing."""
    model = bin_packing(np.arange(34, 34 + ITEMS), 100, BINS)
    loads = dense(model)[ITEMS:] * (model.cost == 0)
    sides = np.r_[model.row_lower, np.full(BINS, -np.inf)], np.r_[model.row_upper, np.zeros(BINS)]
    indicators = {model.rows + k: (ITEMS * BINS + k, 0) for k in range(BINS)}
    matrix = np.vstack([dense(model), loads])
    return replace(model, matrix=matrix, row_lower=sides[0], row_upper=sides[1], indicators=indicators)


def solve(model, **directives):
    return pbc.solve(model, threads=1, mipgap=0, **BARE | directives)


def test_indicators_keep_the_symmetry_of_the_bins():
    plain, reduced = (solve(packing_with_indicators(), symmetry=level) for level in (0, -1))
    assert plain.objective == reduced.objective == 4 and 3 * reduced.nodes < plain.nodes


@pytest.mark.parametrize("kind", [1, 2])
def test_a_set_in_every_bin_keeps_it_and_a_set_in_some_bins_breaks_it(kind, capsys):
    every, some = (
        tallies(packing_with_sets(kind, bins), capsys, **BARE, symmetry=-1)[1] for bins in (range(BINS), [0, 2])
    )
    assert every["symmetry/detection"][1] > some["symmetry/detection"][1] > 0


@pytest.mark.parametrize("kind", [1, 2])
@pytest.mark.parametrize("branch", [-1, 1])
def test_packings_with_sets_keep_their_optima(kind, branch):
    for seed in range(15):
        model = packing_with_sets(kind, range(BINS - seed % 3), seed)
        assert solve(model, branch=branch).objective == solve(model, symmetry=0).objective, seed


def test_a_set_of_all_columns_or_of_some_keeps_the_optimum_of_a_symmetric_model():
    for seed in range(150):
        model, random = symmetric_mip(seed), np.random.default_rng(seed)
        alike = np.flatnonzero((model.cost == random.choice(model.cost)) & (model.lower <= 0))
        if len(alike) > 2:
            model = replace(model, sets=[SpecialSet(1 + seed % 3 // 2, alike, np.arange(1.0, len(alike) + 1))])
            reduced, plain = solve(model), solve(model, symmetry=0)
            assert (reduced.status, reduced.objective) == (plain.status, pytest.approx(plain.objective)), seed
