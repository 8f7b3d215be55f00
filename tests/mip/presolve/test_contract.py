"""What callers rely on: directives, protection, limits, the debug solution, and awkward numbers."""

import dataclasses
import itertools

import numpy as np
import pytest
from mip.presolve.oracle import EVERYTHING, Undecided, judge, optimum
from mip.presolve.shapes import shaped_mip
from support import dense

from bench.presolve_scaling import chain, packing, planning
from pbc.directives.table import Settings
from pbc.mip.presolve.presolve import presolve
from pbc.model.check import violations
from pbc.model.errors import DebugSolutionError
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.task.wire import decode, encode

INF = np.inf


def finds(model, name, only=None, **directives):
    return presolve(model, Settings(**directives), Meter(), only=only).statistics.get(name, (0, 0, 0))[2]


def all_finds(result):
    return sum(found for _, _, found in result.statistics.values())


def points(model):
    ranges = (range(int(low), int(high) + 1) for low, high in zip(model.lower, model.upper, strict=True))
    candidates = (np.array(x, float) for x in itertools.product(*ranges))
    return [x for x in candidates if not violations(model, x)]


@pytest.mark.parametrize(
    ("name", "off"),
    [
        ("simple rows", {"presolve": 0}),
        ("simple rows", {"prereduce": 2}),
        ("dual fixing", {"prereduce": 1}),
        ("doubleton equations", {"aggregate": 0}),
        ("free substitution", {"aggregate": 0}),
        ("free substitution", {"aggfill": 0}),
        ("integer bounds", {"boundstr": 0}),
        ("continuous bounds", {"boundstr": 0}),
        ("coefficients", {"coeffreduce": 0}),
        ("probing", {"probe": -1}),
        ("probing", {"probetime": 0}),
    ],
)
def test_a_directive_turns_its_reduction_off(name, off):
    models = [shaped_mip(seed) for seed in range(100)]
    assert any(finds(model, name) for model in models)
    assert not any(finds(model, name, **off) for model in models)


@pytest.mark.parametrize(("dependency", "calls"), [(-1, 0), (0, 0), (1, 1), (2, 1), (3, 2)])
def test_dependency_chooses_the_passes(dependency, calls):
    statistics = presolve(planning(5000), Settings(dependency=dependency), Meter()).statistics
    assert statistics.get("dependent rows", [0])[0] == calls


def test_aggregate_counts_passes():
    model = planning(5000)
    calls = [presolve(model, Settings(aggregate=n), Meter()).statistics["free substitution"][0] for n in (1, 2)]
    assert calls == [1, 2]


@pytest.mark.parametrize(("coeffreduce", "value"), [(1, -8), (2, -7.5)])
def test_coeffreduce_one_gives_whole_numbers(coeffreduce, value):
    model = Model([-1, 5], [[1, -100]], -INF, 0, upper=[7.5, 1], integer=[0, 1])
    reduced = presolve(model, Settings(coeffreduce=coeffreduce), Meter(), only=["coefficients"]).model
    assert dense(reduced).tolist() == [[1, value]]


def test_more_probing_effort_does_more():
    rng = np.random.default_rng(0)
    model = Model(rng.random(3000), rng.random((30, 3000)) < 0.2, 1, 1, upper=1, integer=True)
    work = [presolve(model, Settings(probe=n), Meter(), only=["probing"]).statistics["probing"][1] for n in (0, 1, 2)]
    assert work[0] < work[1] < work[2]


def test_without_presolve_only_bounds_are_rounded():
    model = Model([1, 1], [[1, 0]], 0, 9, lower=0.5, upper=[2.9999999, 2.5], integer=[1, 0], column_names=["a", "b"])
    result = presolve(model, Settings(presolve=0), Meter())
    assert (result.model.lower.tolist(), result.model.upper.tolist()) == ([1, 0.5], [3, 2.5])
    assert result.model.rows == 1 and result.model.column_names is None and not result.statistics


@pytest.mark.parametrize("on", [0, 1])
@pytest.mark.parametrize(
    "model",
    [
        Model([1], lower=0.2, upper=0.8, integer=True),
        Model([1], lower=2, upper=1),
        Model([1], lower=INF),
        Model([1], [[1]], 2, 1),
        Model([1], [[1]], -INF, -INF),
    ],
)
def test_crossed_bounds_and_sides_are_infeasible(model, on):
    assert presolve(model, Settings(presolve=on), Meter()).infeasible


def test_a_model_without_columns():
    result = presolve(Model([], np.zeros((1, 0)), -1, 1, offset=3), Settings(), Meter())
    assert (result.infeasible, result.model.rows, result.model.offset) == (False, 0, 3)
    assert result.postsolve.undo(np.zeros(0)).shape == (0,)
    assert presolve(Model([], np.zeros((1, 0)), 1, 2), Settings(), Meter()).infeasible


def test_an_unbounded_column_stays():
    reduced = presolve(Model([-1, 1], [[1, 1]], 1, INF, integer=True), Settings(), Meter()).model
    assert (reduced.cost.tolist(), reduced.upper.tolist()) == ([-1], [INF])


def test_bounds_that_push_each_other_for_ever_stop():
    meter = Meter()
    presolve(Model([0, 0], [[2, -3], [-2, 2.5]], 1, INF, lower=-INF, upper=0, integer=True), Settings(), meter)
    presolve(Model([1, 1, 1], [[1, -1, 0], [0, 1, -1], [-1, 0, 1]], 1, INF, integer=True), Settings(), meter)
    assert meter.work < 10**7


def test_protected_columns_and_rows_stay_as_they_are():
    reduced_around_them = 0
    for seed in range(200):
        model = shaped_mip(seed)
        if model.rows:
            result = presolve(model, Settings(), Meter(), protected_columns=[1], protected_rows=[model.rows - 1])
            kept = result.postsolve.kept_columns
            if not result.infeasible:
                assert 1 in kept and result.kept_rows[-1] == model.rows - 1
                assert np.array_equal(dense(result.model)[-1], dense(model)[-1, kept])
                assert not np.delete(dense(model)[-1], kept).any()
                x = np.arange(len(kept), dtype=float)
                assert result.postsolve.undo(x)[1] == x[kept == 1]
                reduced_around_them += len(kept) < model.columns
    assert reduced_around_them > 50


def test_without_dual_reductions_every_solution_is_kept():
    compared = 0
    for model in map(shaped_mip, range(300)):
        if model.integer.all() and np.prod(model.upper - model.lower + 1) <= 300:
            result = presolve(model, EVERYTHING, Meter(), dual_reductions=False)
            undone = [] if result.infeasible else map(result.postsolve.undo, points(result.model))
            assert sorted(map(tuple, undone)) == sorted(map(tuple, points(model)))
            compared += 1
    assert compared > 30


def test_stopping_at_any_point_leaves_a_right_model():
    stopped_midway = 0
    for seed in range(100):
        model, rng = shaped_mip(seed), np.random.default_rng(seed)
        try:
            known, whole = optimum(model), all_finds(presolve(model, EVERYTHING, Meter()))
            for limit in 0, *rng.integers(1000, 40_000, 3):
                stopped_midway += 0 < all_finds(judge(model, known, rng, work_limit=limit)) < whole
        except Undecided:
            continue
    assert stopped_midway > 30


def test_the_work_limit_and_an_interrupt_end_it_early():
    model = packing(50_000)
    whole, limited, polls = Meter(), Meter(), itertools.count()
    interrupted = Meter(lambda: next(polls) >= 1)
    finished = presolve(model, Settings(), whole)
    stopped = presolve(model, Settings(), limited, work_limit=10**6), presolve(model, Settings(), interrupted)
    assert max(limited.work, interrupted.work) < whole.work / 4
    assert all(not each.infeasible and each.model.rows > finished.model.rows for each in stopped)


def test_a_wrong_debug_solution_is_reported():
    model = Model([1, 1], [[1, 1]], 1, INF, integer=True)
    with pytest.raises(DebugSolutionError, match="as given.*violates a row"):
        presolve(model, Settings(), Meter(), debug_solution=np.zeros(2))


def test_the_reduction_that_loses_the_debug_solution_is_named():
    # The point is feasible within the debug check's tolerance, but not within presolve's.
    model = Model([1, 1], [[1, 1]], -INF, 1 - 5e-6, upper=1, integer=True)
    with pytest.raises(DebugSolutionError, match="integer bounds"):
        presolve(model, Settings(), Meter(), debug_solution=np.array([1.0, 0.0]), only=["integer bounds"])


def test_a_postsolve_survives_the_wire():
    result = presolve(planning(5000), Settings(), Meter())
    x = np.random.default_rng(0).uniform(1, 9, result.model.columns)
    full = result.postsolve.undo(x)
    assert np.delete(full - result.postsolve.fixed_values, result.postsolve.kept_columns).any()  # so steps were undone
    assert np.array_equal(decode(encode(result.postsolve)).undo(x), full)


@pytest.mark.parametrize("generate", [planning, packing, chain])
def test_work_grows_linearly(generate):
    small, large = Meter(), Meter()
    presolve(generate(20_000), Settings(), small)
    presolve(generate(200_000), Settings(), large)
    assert large.work < 15 * small.work


def disguised(model, x, rng):
    """The same problem with columns moved far from zero, continuous ones rescaled, and huge finite bounds."""
    shift = rng.choice([0, 0, 1, -7, 1000, -100_000], model.columns)
    scale = np.where(model.integer, 1, rng.choice([1, 1, 0.01, 0.3, 1000], model.columns))
    huge = rng.choice([INF, 1e9, 1e12, 1e17])
    moved = model.matrix.times(shift)
    return dataclasses.replace(
        model,
        cost=model.cost / scale,
        matrix=dense(model) / scale,
        row_lower=model.row_lower + moved,
        row_upper=model.row_upper + moved,
        lower=np.maximum((model.lower + shift) * scale, -huge),
        upper=np.minimum((model.upper + shift) * scale, huge),
        offset=model.offset - model.cost @ shift,
    ), (x + shift) * scale


def check_disguised(seed):
    """Whether the model had an optimum to check."""
    plain = shaped_mip(seed)
    objective, x = optimum(plain)
    if x is not None:
        model, x = disguised(plain, x, np.random.default_rng(seed))
        if not violations(model, x, 1e-8):
            result = presolve(model, EVERYTHING, Meter(), debug_solution=x)
            y = result.postsolve.undo(result.debug_solution)
            assert not violations(model, y), seed
            assert model.objective(y) == pytest.approx(objective, abs=1e-4), seed
            return True
    return False


def test_awkward_numbers_keep_the_optimum():
    checked = 0
    for seed in range(500):
        try:
            checked += check_disguised(seed)
        except Undecided:
            continue
    assert checked > 250


@pytest.mark.parametrize("name", ["simple rows", "divisors", "doubleton equations"])
def test_a_huge_bound_does_not_loosen_rounding(name):
    matrix = {"simple rows": [1, 0], "divisors": [1, 1], "doubleton equations": [1, 2]}[name]
    row_lower, row_upper = (5.9, 5.9) if name == "doubleton equations" else (-INF, 2.95)
    integer = [name != "doubleton equations", True]
    model = Model([-1, -1], [matrix], row_lower, row_upper, lower=[-1e14 * integer[0], -1e14], integer=integer)
    reduced = presolve(model, Settings(), Meter(), only=[name]).model
    assert min([*reduced.upper, *reduced.row_upper]) == 2


def test_a_big_m_loses_no_digits():
    model = Model([-1, 0], [[1, 1e12]], -INF, 1e12, upper=[7.3, 1], integer=[0, 1])
    reduced = presolve(model, Settings(), Meter(), only=["coefficients"]).model
    assert (dense(reduced).tolist(), reduced.row_upper[0]) == ([[1, 7.3]], 7.3)
