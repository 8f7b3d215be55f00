"""Whole solves of small awkward MIPs against enumeration, under the debug solution."""

import os

import pytest
from support import enumerate_optimum, random_mip
from tree_models import BARE

import pbc
from pbc.formats.solution import write_solution
from pbc.model.check import violations

COUNT = int(os.environ.get("PBC_RANDOM_MODELS", 150))  # for each setting
SETTINGS = [
    {},
    {"presolve": 0},
    {"mipcuts": 2, "presolve": 0, "rootheuristic": -1},
    BARE,
    {**BARE, "presolvenode": -1, "varselect": 1},
    {**BARE, "backtrack": 0, "varselect": 4, "presolvenode": 2},
    {**BARE, "nodeselect": 0, "varselect": 3, "integrality": 0},
    {**BARE, "nodeselect": 2, "varselect": -1, "integrality": 0.1},
    {**BARE, "presolve": 1, "nodeselect": 3, "varselect": 2},
    {**BARE, "rootheuristic": 1, "heuristicfreq": 1},
]


@pytest.mark.parametrize("number", range(len(SETTINGS)))
def test_agrees_with_enumeration(number, tmp_path):
    check_against_enumeration(number, tmp_path)


@pytest.mark.parametrize("number", [0, 1, 2])
@pytest.mark.parametrize("window", [1, 24])
def test_so_does_a_search_that_is_raced(number, window, tmp_path, eager_racers):
    check_against_enumeration(number, tmp_path, window=window, rootheuristic=0)


def check_against_enumeration(number, tmp_path, **more):
    statuses = set()
    for seed in range(number * COUNT, (number + 1) * COUNT):
        model = random_mip(seed)
        optimum, x = enumerate_optimum(model)
        directives = {"threads": 1, "mipgap": 0, "timelimit": 20, **SETTINGS[number], **more}
        if x is not None:
            write_solution(tmp_path / "optimum.sol", model, x)
            directives["debugsolution"] = str(tmp_path / "optimum.sol")
        result = pbc.solve(model, **directives)
        statuses.add(result.status)
        assert result.status == ("infeasible" if optimum is None else "unbounded" if x is None else "optimal"), seed
        if x is not None:
            assert (result.objective, result.bound) == pytest.approx((optimum, optimum), rel=1e-6, abs=1e-4), seed
            assert not violations(model, result.x, integrality=0), seed
    assert statuses == {"optimal", "infeasible", "unbounded"}
