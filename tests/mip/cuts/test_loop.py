"""The loop's directives, its contract with the root, and what it keeps."""

import math
from dataclasses import replace

import numpy as np
import pytest
from cut_support import knapsacks, lot_sizing, only, run_loop
from support import dense, enumerate_optimum

import pbc
from pbc.directives.table import Settings
from pbc.lp.relaxation import LpRelaxation
from pbc.mip.cuts import cover, gomory, mir
from pbc.mip.cuts.loop import CutRounds
from pbc.mip.cuts.point import SeparationPoint
from pbc.mip.cuts.pool import CutPool
from pbc.mip.cuts.selection import select
from pbc.mip.cuts.separators import SEPARATORS
from pbc.mip.state.domain import Domain
from pbc.mip.state.ledger import Ledger
from pbc.model.errors import DebugSolutionError
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.native.random import Random
from pbc.native.rows import rows_of
from pbc.task.messages import Task
from pbc.task.problem import Problem
from pbc.task.steps import CutLoop, CutProgress

PLAN = lot_sizing(3, 30)


def dense_knapsacks(rows=10, columns=60):
    weights = np.random.default_rng(0).integers(100, 1000, (rows, columns))
    cost = -weights.mean(axis=0) - np.random.default_rng(1).integers(0, 200, columns)
    return Model(cost, weights, row_upper=weights.sum(axis=1) // 2, upper=1, integer=True)


def cuts_in(root, model):
    return root.lp.rows - model.rows


def test_cutpass_limits_the_rounds():
    assert run_loop(PLAN, cutpass=-1).tallies == {}
    one, three = (run_loop(PLAN, cutpass=rounds, **only("mircuts")) for rounds in (1, 3))
    assert (one.tallies["cuts/mir"].calls, three.tallies["cuts/mir"].calls) == (1, 3)
    assert one.before < one.after < three.after


def test_fracpass_limits_the_gomory_rounds_only():
    tallies = run_loop(PLAN, fracpass=2, **only("fraccuts", "mircuts")).tallies
    assert tallies["cuts/gomory"].calls == 2 < tallies["cuts/mir"].calls


def test_fraccand_limits_the_tableau_rows():
    few, many = (run_loop(PLAN, cutpass=1, fraccand=limit, **only("fraccuts")) for limit in (2, 200))
    assert 0 < few.found("gomory") <= 2 < many.found("gomory")


def test_cutsfactor_caps_the_cuts_in_the_lp():
    assert cuts_in(run_loop(PLAN, cutsfactor=0), PLAN) == 0
    assert 0 < cuts_in(run_loop(PLAN, cutsfactor=0.1), PLAN) <= 6 < cuts_in(run_loop(PLAN, cutsfactor=math.inf), PLAN)


def test_eachcutlim_caps_every_family():
    root = run_loop(PLAN, eachcutlim=3)
    assert max(root.found(family.name) for family in SEPARATORS) == 3
    assert cuts_in(run_loop(PLAN, eachcutlim=0), PLAN) == 0


@pytest.mark.parametrize("directive", ["mircuts", "flowcuts"])
def test_aggcutlim_sets_the_rows_combined(directive):
    none, one, many = (run_loop(PLAN, aggcutlim=limit, **only(directive)).after for limit in (0, 1, 8))
    assert none + 1 < one < many


def test_a_higher_level_works_harder():
    plan = lot_sizing(0, 150)
    moderate, aggressive = (run_loop(plan, cutpass=1, **only("disjcuts", level=level)) for level in (1, 3))
    assert aggressive.found("disjunctive") > moderate.found("disjunctive")


def test_mipcuts_reaches_the_root():
    off, on = (pbc.solve(PLAN, threads=1, nodelim=0, presolve=0, rootheuristic=-1, mipcuts=level) for level in (-1, 1))
    assert off.root.cut_bound == pytest.approx(off.root.lp_bound)
    assert on.root.cut_bound > 1.1 * off.root.cut_bound


def test_dense_cuts_that_gain_little_are_dropped_unless_asked_for():
    model = dense_knapsacks()
    cutoff = 0.99 * run_loop(model, cutpass=-1).before
    automatic, asked = (run_loop(model, cutoff=cutoff, **only("fraccuts", level=level)) for level in (0, 1))
    assert automatic.found("gomory") > 0
    assert cuts_in(automatic, model) < cuts_in(asked, model)


def test_sparse_cuts_that_close_the_gap_stay():
    assert run_loop(PLAN).after == pytest.approx(pbc.solve(PLAN, threads=1).objective, rel=0.01)


def test_the_same_seed_gives_the_same_cuts():
    one, other = run_loop(PLAN, 5), run_loop(PLAN, 5)
    assert one.tallies == other.tallies
    assert np.array_equal(dense(one.lp), dense(other.lp))


def test_inherited_cuts_may_go_but_the_models_rows_stay():
    matrix = np.vstack([dense(PLAN), np.ones(PLAN.columns)])
    model = replace(PLAN, matrix=matrix, row_lower=[*PLAN.row_lower, -np.inf], row_upper=[*PLAN.row_upper, 1e6])
    root = run_loop(model, cut_count=1)
    assert np.array_equal(dense(root.lp)[: PLAN.rows], dense(PLAN))
    assert 1e6 not in root.lp.row_upper


def test_a_cut_on_one_column_becomes_a_bound():
    model = Model([-1.0], [[2.0]], row_upper=7, upper=10, integer=True)
    root = run_loop(model, **only("fraccuts"))
    assert (root.lp.rows, root.lp.upper[0], root.domain.bounds()[1][0]) == (1, 3, 3)


def test_the_loop_ends_when_after_round_closes_the_gap():
    calls = []
    root = run_loop(PLAN, after_round=lambda: calls.append(1) or 0.0)
    assert len(calls) == 1 == root.tallies["cuts/mir"].calls


def test_an_interrupt_ends_the_loop():
    stop = []
    meter = Meter(lambda: bool(stop))
    relaxation, ledger = LpRelaxation(PLAN, meter), Ledger(Task(0, CutLoop()), 0, meter)
    relaxation.solve(math.inf)
    stop.append(True)
    assert meter.asks_to_stop()
    rounds = CutRounds(Problem(PLAN, Settings(), PLAN), relaxation, Domain(PLAN, PLAN.rows, meter), ledger, 0, None)
    assert not rounds.run(math.inf)
    assert ledger.entries()["cuts/mir"].calls == 1
    assert relaxation.engine.m == PLAN.rows


def test_the_loop_goes_on_from_a_version_with_fewer_families():
    meter = Meter()
    relaxation, ledger = LpRelaxation(PLAN, meter), Ledger(Task(0, CutLoop()), PLAN.matrix.nonzeros, meter)
    relaxation.solve(math.inf)
    older = CutProgress(relaxation.bound, relaxation.bound, 10**8, (1000,) * len(SEPARATORS))
    rounds = CutRounds(Problem(PLAN, Settings(), PLAN), relaxation, Domain(PLAN, PLAN.rows, meter), ledger, 0, older)
    assert rounds.run(math.inf) and relaxation.bound > older.level
    assert len(rounds.reached().allowance) == len(SEPARATORS) + 1


def test_an_optimum_below_the_cutoff_survives_it():
    for seed in range(150):
        model = knapsacks(seed)
        optimum, x = enumerate_optimum(model)
        assert run_loop(model, seed, cutoff=optimum + 0.5, debug_solution=x).after <= optimum + 1e-6


def test_the_debug_solution_names_the_family_that_cuts_it_off():
    relaxation = LpRelaxation(PLAN, Meter())
    relaxation.solve(math.inf)
    fractional = relaxation.engine.primal()
    with pytest.raises(DebugSolutionError, match="cuts/flow_path"):
        run_loop(PLAN, debug_solution=fractional, probe=-1, **only("flowpathcuts"))
    assert run_loop(PLAN, debug_solution=fractional + 1e4, cutoff=1e4, **only("flowpathcuts")).found("flow_path")


def point_of(model, x):
    rows = rows_of(model.matrix, model.row_lower, model.row_upper)
    point = SeparationPoint(
        rows, model.rows, np.array(x), (model.lower, model.upper), model.integer, Meter(), Random(0)
    )
    point.settings = Settings()
    return point


def held(pool, columns):
    matrix, _, sides = pool.cuts.to_arrays(columns)
    return np.column_stack([dense(Model(np.zeros(columns), matrix)), sides]).tolist()


def test_a_separator_needs_only_a_point_and_the_pool_holds_its_cut_once():
    model = Model(np.zeros(3), [[0.5, 0.6, 0.7]], row_upper=1, upper=1, integer=True)
    point, pool = point_of(model, [1, 5 / 6, 0]), CutPool(3)
    for family in cover, cover, gomory:
        family.separate(point, pool)
    assert held(pool, 3) == [[1, 1, 1, 1]]


def test_a_cut_that_is_not_violated_ages_out_of_the_pool():
    model = Model(np.zeros(3), [[5, 6, 7]], row_upper=10, upper=1, integer=True)
    pool, sizes = CutPool(3), []
    cover.separate(point_of(model, [1, 5 / 6, 0]), pool)
    for _ in range(10):
        assert select(point_of(model, [0, 0, 0]), pool, 10, 100, [10])[0].count == 0
        sizes.append(pool.cuts.count)
    assert (sizes[0], sizes[-1]) == (1, 0)


@pytest.mark.parametrize(("upper", "cuts"), [(1000, 1), (math.inf, 0)])
def test_a_tiny_coefficient_goes_to_the_side_or_the_cut_is_refused(upper, cuts):
    model = Model(np.zeros(3), [[1, -1, -1e-9]], row_upper=0.5, upper=[5, 5, upper], integer=[1, 0, 0])
    pool = CutPool(3)
    mir.separate(point_of(model, [0.5, 0, 0]), pool)
    assert pool.cuts.count == cuts
    for a, b, c, side in held(pool, 3):
        assert c == 0
        assert a + b * (0.5 - 1e-9 * upper) <= side < 1e-5
