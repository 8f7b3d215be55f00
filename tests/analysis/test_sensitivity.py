"""Ranges are checked by moving one number and solving again: the basis holds within them, and not beyond."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from lp_models import random_lp
from support import ROOT

import pbc
from pbc.cli.main import main

PLANNING = ROOT / "examples" / "planning.lp"


def probes(ranges, k):
    """Values, and whether each is within the range."""
    current = ranges.current[k]
    for end, way in (ranges.down[k], -1), (ranges.up[k], 1):
        if math.isinf(end):
            yield current + 1000 * way, True
        else:
            yield current + 0.999 * (end - current), True
            yield end + way * 0.01 * (1 + abs(end)), False


def assert_ranges_hold(model):
    base = pbc.solve(model, sensitivity=True)
    costs, sides = base.sensitivity.costs, base.sensitivity.sides
    assert costs.current.tolist() == model.cost.tolist()
    for j in range(model.columns):
        for value, is_within in probes(costs, j):
            moved = replace(model, cost=np.where(np.arange(model.columns) == j, value, model.cost))
            assert (pbc.solve(moved).objective == pytest.approx(moved.objective(base.x), abs=1e-8)) == is_within, j
    for i in np.flatnonzero(np.isfinite(sides.current)):
        for value, is_within in probes(sides, i):
            is_moved = [(np.arange(model.rows) == i) & (s == sides.current) for s in (model.row_lower, model.row_upper)]
            lower, upper = np.where(is_moved, value, [model.row_lower, model.row_upper])
            result = pbc.solve(replace(model, row_lower=lower, row_upper=upper))
            predicted = base.objective + base.duals[i] * (value - sides.current[i])
            assert (result.objective == pytest.approx(predicted, abs=1e-8)) == is_within, i


def test_the_planning_example():
    assert_ranges_hold(pbc.read(PLANNING))


@pytest.mark.parametrize("seed", range(12))
def test_random_lps(seed):
    assert_ranges_hold(random_lp(seed, density=1))


def test_no_rows():
    assert_ranges_hold(pbc.Model([2, -3], upper=4))


def test_a_mip_is_ranged_with_its_integers_fixed():
    model = pbc.Model([3, 1], [[2, 1]], row_upper=5, integer=[True, False], maximize=True)
    result = pbc.solve(model, sensitivity=True, threads=1)
    assert (result.x.tolist(), result.duals.tolist(), result.sensitivity.sides.down.tolist()) == ([2, 1], [1], [4])


def test_the_command_prints_the_ranges_and_puts_them_in_the_json(tmp_path, capsys):
    assert main(["solve", "--sensitivity", str(PLANNING), f"json={tmp_path / 'out.json'}"]) == 0
    result = json.loads((tmp_path / "out.json").read_text())
    assert result["sensitivity"]["sides"]["current"]["wood1"] == 4100 and result["duals"]["wood2"] == pytest.approx(0.4)
    assert "\nSide of " in capsys.readouterr().out
    assert pbc.solve(pbc.read(PLANNING)).sensitivity is None
