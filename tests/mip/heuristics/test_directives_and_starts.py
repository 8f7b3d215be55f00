"""The heuristics inside whole searches."""

import math
import threading
import time

import numpy as np
import pytest
from heuristic_support import assignment, facilities, problem_of, solution_of
from support import enumerate_optimum, random_mip
from tree_models import knapsacks, solve_bare

import pbc
from pbc.mip.heuristics.polish import polish
from pbc.mip.presolve.problem import presolved
from pbc.mip.run import run
from pbc.model.check import violations
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.report.log import Log
from pbc.runtime.search import run_search

NONE = {"rootheuristic": -1, "heuristicfreq": -1}
ROOT_ONLY = {**NONE, "nodelim": 0, "cutpass": -1}


def search(model, start=None, **directives):
    problem, _ = presolved(problem_of(model, start, threads=1, **directives), Meter())
    return run_search(problem, time.monotonic() + 600, threading.Event(), Log(problem.settings, None))


def is_heuristic(name):
    return name.startswith("heuristics/") and "credit" not in name


def calls(summary):
    return {name.split("/")[1]: tally.calls for name, tally in summary.tallies.items() if is_heuristic(name)}


def test_all_can_be_turned_off():
    assert not calls(search(knapsacks(items=40), nodelim=2000, **NONE))


def test_rootheuristic():
    off, automatic, on = (
        search(knapsacks(items=40), nodelim=0, cutpass=-1, rootheuristic=level) for level in (-1, 0, 1)
    )
    assert off.best is None and automatic.best and on.best
    assert sum("dive" in name for name in calls(on)) >= 6


def test_heuristicfreq():
    often, seldom = (
        calls(search(knapsacks(items=40), nodelim=600, rootheuristic=-1, heuristicfreq=n)) for n in (5, 100)
    )
    assert sum(often.values()) > 4 * sum(seldom.values()) > 0


def test_fpheur():
    assert search(assignment(), fpheur=1, **ROOT_ONLY).best.source in ("pump", "1-opt")
    hopeless = Model(np.ones(20), [np.arange(40, 80, 2)], 601, 601, upper=1, integer=True)
    for level in 0, -1:
        assert ("pump" in calls(search(hopeless, presolve=0, nodelim=0, cutpass=-1, fpheur=level))) == (level == 0)


def test_rinsheur():
    often, seldom = (calls(search(knapsacks(items=40), nodelim=600, rinsheur=n, **NONE)) for n in (10, 100))
    assert often["RINS"] > 4 * seldom["RINS"] > 0
    assert "RINS" in calls(search(knapsacks(items=40), nodelim=600, heuristicfreq=5))
    assert "RINS" not in calls(search(knapsacks(items=40), nodelim=600, heuristicfreq=5, rinsheur=-1))


def test_a_long_proof_spends_little_on_heuristics():
    summary = search(knapsacks(rows=15, items=100), nodelim=100_000)
    spent = sum(tally.work for name, tally in summary.tallies.items() if is_heuristic(name))
    assert summary.nodes == 100_000 and 0.03 < spent / summary.tallies["tree"].work < 0.3


def test_a_window_fixes_the_path_for_any_number_of_workers():
    one, two = (pbc.solve(assignment(room=0.9), threads=n, window=3, parallelmode=1, nodelim=3000) for n in (1, 2))
    assert one.fingerprint == two.fingerprint


def test_a_start_that_presolve_cuts_off_is_taken_as_it_is():
    model = knapsacks(items=40)
    cost = np.where(np.arange(model.columns) == 0, -5, model.cost)  # dual fixing removes the first column
    model = Model(cost, model.matrix, row_upper=model.row_upper, upper=1, integer=True, maximize=True)
    start = (np.arange(model.columns) < 3).astype(float)
    summary = search(model, start, **ROOT_ONLY)
    assert summary.best.source == "start" and (summary.best.x == start).all() and calls(summary) == {"start": 1}


def test_a_start_file_may_omit_its_zeros_and_may_be_ignored(tmp_path):
    model, path = assignment(), tmp_path / "start.sol"
    optimum = pbc.solve(model, threads=1)
    path.write_text("".join(f"x{j} 1\n" for j in np.flatnonzero(optimum.x)))
    assert pbc.solve(model, threads=1, start=str(path), **ROOT_ONLY).objective == optimum.objective
    assert pbc.solve(model, threads=1, start=str(path), mipstartvalue=0, **ROOT_ONLY).objective is None


def test_a_partial_start_is_completed():
    model = assignment()
    start = np.full(model.columns, math.nan)
    start[[0, 21, 42]] = 1
    best = search(model, start, **ROOT_ONLY).best
    assert best.source == "completed start" and (best.x[[0, 21, 42]] == 1).all()


def test_the_continuous_part_of_a_start_is_filled_in():
    model = facilities()
    best = search(model, np.where(model.integer, 1, math.nan), **ROOT_ONLY).best
    assert best.source == "start" and (best.x[model.integer] == 1).all()


def test_repairtries():
    model = assignment()
    start = (np.arange(model.columns) < 20).astype(float)  # one agent takes every job
    assert search(model, start, repairtries=-1, **ROOT_ONLY).best is None
    assert search(model, start, repairtries=1, **ROOT_ONLY).best is None
    assert search(model, start, **ROOT_ONLY).best.source == "repaired start"


def test_polish_improves_until_told_to_stop():
    model = knapsacks(items=40)
    problem, _ = presolved(problem_of(model), Meter())
    poor = solution_of(model, np.zeros(model.columns))
    assert polish(problem, poor, lambda: True, run) is poor
    asked = iter(range(10**9))
    better = polish(problem, poor, lambda: next(asked) > 300, run)
    assert not violations(model, better.x) and -better.objective > 0.99 * pbc.solve(model, threads=1).objective


def test_polishtime_improves_the_solution_of_a_run_that_met_a_limit():
    model = knapsacks(items=60)
    first, polished = (solve_bare(model, solutionlim=1, polishtime=seconds) for seconds in (0, 1))
    assert (first.code, polished.code) == (420, 420) and not violations(model, polished.x)
    assert first.objective < polished.objective <= polished.bound == first.bound


@pytest.mark.parametrize("directives", [{"heuristicfreq": 1, "fpheur": 2}, {"rinsheur": 1, "rootheuristic": -1}])
def test_random_models_with_random_starts_agree_with_enumeration(directives):
    for seed in range(5000, 5100):
        model, rng = random_mip(seed), np.random.default_rng(seed)
        optimum, x = enumerate_optimum(model)
        if x is None:
            continue
        start = np.where(rng.random(model.columns) < 0.3, math.nan, rng.integers(-1, 3, model.columns))
        summary = search(model, start, presolve=0, cutpass=-1, mipgap=0, **directives)
        assert model.sense * summary.best.objective == pytest.approx(optimum, rel=1e-6, abs=1e-4), seed
