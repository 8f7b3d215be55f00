"""Whole solves of symmetric models: the same optimum with symmetry as without, in fewer nodes."""

import os

import numpy as np
import pytest
from support import enumerate_optimum
from symmetric_models import bin_packing, symmetric_mip

import pbc
from pbc.formats.solution import write_solution
from pbc.scheduler import task_size

COUNT = int(os.environ.get("PBC_RANDOM_MODELS", 150))  # for each setting
BARE = {"presolve": 0, "mipcuts": -1, "rootheuristic": -1, "heuristicfreq": -1}  # so that the tree finds the optimum
SETTINGS = [
    {},
    {"presolve": 0, "symmetry": 3},
    {**BARE, "presolve": 1, "varselect": 1},
    {**BARE, "backtrack": 0, "varselect": -1},
    {**BARE, "nodeselect": 0, "varselect": 3, "branch": -1},
    {**BARE, "presolvenode": -1, "varselect": 4, "branch": 1},
    {**BARE, "mipcuts": 2, "varselect": 2},
]


def solve(model, **directives):
    return pbc.solve(model, threads=1, mipgap=0, **directives)


@pytest.mark.parametrize("tiny_tasks", [False, True])
@pytest.mark.parametrize("number", range(len(SETTINGS)))
def test_agrees_with_a_search_without_symmetry(number, tiny_tasks, monkeypatch):
    first, changed = (2 * number + tiny_tasks) * COUNT, 0
    for seed in range(first, first + COUNT):
        model = symmetric_mip(seed)
        plain = solve(model, **{**SETTINGS[number], "symmetry": 0})
        with monkeypatch.context() as patch:
            if tiny_tasks:
                patch.setattr(task_size, "LEAST_WORK", 20_000)
                patch.setattr(task_size, "MOST_WORK", 20_000)
            result = solve(model, **SETTINGS[number])
        assert result.status == plain.status, seed
        assert result.objective == pytest.approx(plain.objective, abs=1e-4), seed
        changed += result.nodes < plain.nodes
    if SETTINGS[number].get("mipcuts") == -1:  # cuts leave few of these models a tree
        assert changed > COUNT // 20


def test_agrees_with_enumeration_under_the_debug_solution(tmp_path):
    """Symmetry may cut the debug solution off, and that is no error."""
    checked = 0
    for seed in range(3 * COUNT):
        model = symmetric_mip(seed)
        if not model.integer.all() or np.prod(model.upper - model.lower + 1) > 5000:
            continue
        optimum, x = enumerate_optimum(model)
        if x is not None:
            write_solution(tmp_path / "optimum.sol", model, x)
            result = solve(model, **BARE, varselect=1, debugsolution=str(tmp_path / "optimum.sol"))
            assert result.objective == pytest.approx(optimum), seed
            checked += 1
    assert checked > COUNT // 5


@pytest.mark.parametrize("demands", [1, 3], ids=["binary", "general"])
def test_symmetry_alone_cuts_the_tree(demands):
    """Two of these items fill a bin, which the relaxation does not see."""
    model = bin_packing(np.arange(34, 34 + 9 // demands), 100, 6, demands)
    plain, reduced = (solve(model, **BARE, varselect=1, symmetry=level) for level in (0, -1))
    assert plain.objective == reduced.objective == 5
    assert 5 * reduced.nodes < plain.nodes
