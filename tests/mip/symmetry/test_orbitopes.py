"""Interchangeable blocks are sorted before presolve, and an optimum survives."""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest
from support import dense

import pbc
from bench.cases import shuffled
from pbc.directives.table import Settings
from pbc.formats.solution import write_solution
from pbc.mip.presolve.problem import presolved
from pbc.mip.symmetry.sorted_blocks import with_sorted_blocks
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.task.problem import Problem

COUNT = int(os.environ.get("PBC_RANDOM_MODELS", 120))


def in_blocks(items, blocks, rows, sides, cost, must_place=True, upper=1, integer=True):
    """Each block has its own copy of the rows and costs. Its first columns say which of the items it holds."""
    width = len(cost)
    placing = np.kron(np.ones(blocks), np.eye(items, width))
    return Model(
        np.tile(cost, blocks),
        np.vstack([placing, np.kron(np.eye(blocks), rows)]),
        np.r_[np.where(must_place, np.ones(items), -np.inf), np.full(blocks * len(rows), -np.inf)],
        np.r_[np.ones(items), np.tile(sides, blocks)],
        upper=np.tile(np.broadcast_to(upper, width), blocks),
        integer=np.tile(np.broadcast_to(integer, width), blocks),
    )


def colouring(vertices, edges, colours):
    rows = np.zeros((len(edges), vertices + 1))
    rows[np.arange(len(edges))[:, None], edges], rows[:, -1] = 1, -1
    return in_blocks(vertices, colours, rows, np.zeros(len(edges)), np.r_[np.zeros(vertices), 1])


def packing(sizes, capacity, bins):
    return in_blocks(len(sizes), bins, [[*sizes, -capacity]], [0], np.r_[np.zeros(len(sizes)), 1])


def random_blocks(seed):
    """Bins with conflicts and paid overflow, in units from tiny to huge. Some items are optional or equal."""
    rng = np.random.default_rng(seed)
    items, blocks, unit = rng.integers(3, 9), rng.choice([6, 7, 10]), rng.choice([1, 1, 0.001, 1234567.89])
    sizes = rng.integers(2, 8, items)
    rows, sides = [np.r_[unit * sizes, -unit * 10, -unit]], [0]
    for pair in itertools.combinations(range(items), 2):
        if rng.random() < 0.2:
            rows, sides = [*rows, np.isin(np.arange(items + 2), pair)], [*sides, 1]
    is_needed = rng.random(items) < rng.choice([0, 0.7, 1])
    cost, is_whole = np.r_[-sizes * rng.integers(2, 4), 17, 3.5], np.arange(items + 2) <= items
    return in_blocks(items, blocks, rows, sides, cost, is_needed, np.where(is_whole, 1, 2), is_whole)


def sorted_blocks(model, **fields):
    return with_sorted_blocks(Problem(model, Settings(), model, **fields), Meter())


def holds(model, x):
    activity = dense(model) @ x
    return (x <= model.upper).all() and (model.row_lower <= activity).all() and (activity <= model.row_upper).all()


def test_one_copy_of_each_partition_is_left():
    """Four items fall into fifteen partitions."""
    model, orbitopes = sorted_blocks(packing([1, 2, 3, 4], 10, 10))
    left = 0
    for bins in itertools.product(range(10), repeat=4):
        x = np.zeros((10, 5))
        x[bins, range(4)] = x[:, 4] = 1
        left += holds(model, x.ravel())
    assert (orbitopes, left) == (1, 15)


@pytest.mark.parametrize("seed", range(3))
def test_a_clique_gets_its_colours_in_presolve(seed):
    edges = [*itertools.combinations(range(5), 2), *((k, k + 1) for k in range(4, 11))]
    model = shuffled(colouring(12, edges, 7), seed)
    problem, tallies = presolved(Problem(model, Settings(), model), Meter())
    assert tallies["presolve/orbitopes"].found == 1
    assert problem.model.offset == 5


def test_equal_items_do_not_hide_the_bins():
    model = shuffled(packing([3, 3, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6], 12, 11), 1)
    assert np.count_nonzero(sorted_blocks(model)[0].upper == 0) == 10 * 11 // 2


def test_a_bin_that_differs_is_left_alone():
    model = packing([3, 4, 5, 6, 7], 12, 11)
    model.cost[5] = 0.5
    upper = sorted_blocks(model)[0].upper
    assert upper[:6].all() and np.count_nonzero(upper == 0) == 9 + 8 + 7 + 6 + 5


def test_the_start_is_the_copy_that_is_kept():
    model, start = packing([3, 4, 5, 6, 7], 12, 10), np.zeros((10, 6))
    start[[9, 4, 7, 4, 7], range(5)] = start[[4, 7, 9], 5] = 1
    assert not holds(sorted_blocks(model)[0], start.ravel())
    assert holds(sorted_blocks(model, start=start.ravel())[0], start.ravel())


@pytest.mark.parametrize("changes", [{"symmetry": 0}, {"presolve": 0}, {"prereduce": 1}, {"populating": True}], ids=str)
def test_it_is_left_out_where_every_solution_must_stay(changes):
    model = packing([3, 4, 5, 6, 7], 12, 10)
    problem = Problem(model, Settings(), model)
    assert presolved(problem, Meter())[1]["presolve/orbitopes"].found
    problem = replace(problem, **changes if "populating" in changes else {"settings": Settings(**changes)})
    assert "presolve/orbitopes" not in presolved(problem, Meter())[1]


def test_agrees_with_a_search_without_symmetry(tmp_path):
    """Once as it is, and once under that search's optimum as the debug solution."""
    used = 0
    for seed in range(COUNT):
        model = shuffled(random_blocks(seed), seed)
        plain = pbc.solve(model, threads=1, mipgap=0, symmetry=0)
        assert plain.status == "optimal", seed
        write_solution(tmp_path / "optimum.sol", model, plain.x)
        for directives in {}, {"debugsolution": str(tmp_path / "optimum.sol")}:
            result = pbc.solve(model, threads=1, mipgap=0, **directives)
            assert result.objective == pytest.approx(plain.objective, abs=1e-4), seed
        used += sorted_blocks(model)[1]
    assert used > COUNT // 2
