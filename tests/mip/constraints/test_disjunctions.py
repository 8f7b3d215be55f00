"""Sets, indicators, semi columns, pieces and marked rows: their directives, their exactness and their duals."""

import math
from dataclasses import replace

import numpy as np
import pytest

import pbc
from pbc import Model, Piecewise, SpecialSet
from pbc.directives.table import Settings
from pbc.formulation.formulate import formulate
from pbc.model.check import violations

BARE = {"presolve": 0, "rootheuristic": -1, "cutpass": -1, "threads": 1}


@pytest.mark.parametrize(
    ("parts", "x", "found"),
    [
        ({"sets": [SpecialSet(1, [0, 1, 2], name="one")]}, [1, 0, 0.25], ("set", "one", 0.25)),
        ({"sets": [SpecialSet(2, [0, 1, 2], [1, 3, 2])]}, [1, 2, 0], ("set", "s0", 1)),
        ({"sets": [SpecialSet(2, [0, 1, 2], [1, 3, 2])]}, [1, 0, 2], None),
        ({"semi": [0, 1, 0], "lower": [0, 2, 0]}, [0, 0.5, 0], ("bound", "x1", 0.5)),
        ({"semi": [0, 1, 0], "lower": [0, 2, 0]}, [0, 0, 0], None),
        ({"indicators": {0: (0, 1)}}, [1, 6, 0], ("row", "r0", 1)),
        ({"indicators": {0: (0, 1)}}, [0, 6, 0], None),
        ({"quadratic_rows": {0: 2 * np.eye(3)}}, [0, 2, 1], ("row", "r0", 3)),
        ({"pieces": [Piecewise(2, [1], [0, 4], row=0)]}, [0, 0, 2], ("row", "r0", 1)),
        ({"lazy": [1]}, [0, 6, 0], ("row", "r0", 1)),
    ],
)
def test_the_checker_knows_each_kind(parts, x, found):
    model = Model([0, 0, 0], [[0, 1, 1]], row_upper=5, upper=[1, 9, 9], integer=[1, 0, 0], **parts)
    assert [(each.kind, each.name, each.amount) for each in violations(model, np.array(x, float))] == [found] * bool(
        found
    )


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        (lambda: {"sets": [SpecialSet(3, [0])]}, "kind 1 or 2"),
        (lambda: {"sets": [SpecialSet(1, [0, 1], [2, 2])]}, "different weight"),
        (lambda: {"sets": [SpecialSet(1, [0, 2])]}, "from 0 to 1"),
        (lambda: {"sets": [[0, 1]]}, "pbc.SpecialSet"),
        (lambda: {"pieces": [Piecewise(0, [1], [1])]}, "one slope more"),
        (lambda: {"indicators": {0: (1, 1)}}, "x1, is not binary"),
        (lambda: {"indicators": {1: (0, 1)}}, "name rows"),
        (lambda: {"quadratic_rows": {0: np.eye(3)}}, "2 by 2"),
        (lambda: {"lazy": 3}, "lazy must hold"),
    ],
)
def test_bad_parts_are_refused(parts, cause):
    with pytest.raises(pbc.InputError, match=cause):
        Model([0, 0], [[1, 1]], upper=1, integer=[1, 0], **parts())


@pytest.mark.parametrize("kind", [1, 2])
def test_a_set_is_branched_on_unless_its_directive_asks_for_binaries(kind):
    rows = np.eye(5) + np.eye(5, k=1) / 4
    model = Model([-3, -1, -2, -1, -2.5], rows, row_upper=4, lower=-1, sets=[SpecialSet(kind, range(5))])
    binaries = [formulate(model, Settings(**{f"sos{kind}": value})).model.integer.sum() for value in (1, 0)]
    results = [pbc.solve(model, **BARE, **{f"sos{kind}": value}) for value in (1, 0)]
    assert binaries[0] == 0 < binaries[1] and results[0].nodes > 1
    assert [result.objective for result in results] == pytest.approx([-12 if kind == 1 else -13] * 2)


@pytest.mark.parametrize(("upper", "switches"), [(100, 0), (1e9, 1), (math.inf, 1)])
def test_an_indicator_gets_a_big_m_only_if_that_is_small_and_never_leaks(upper, switches):
    rows = {"matrix": [[0, 1, 0], [0, 1, 1]], "row_lower": [-math.inf, 3], "row_upper": [0, math.inf]}
    model = Model([10, 0, 5], **rows, upper=[1, upper, 9], integer=[1, 0, 0], indicators={0: (0, 0)})
    assert len(formulate(model, Settings()).extras.switch_column) == switches
    assert pbc.solve(model, **BARE).objective == pbc.solve(model, threads=1).objective == 10


def test_a_tiny_member_of_a_set_cannot_carry_a_row():
    model = Model([1, 0, 0, 100], [[0, 0, 1e8, 1]], 1, lower=[1, 0, 0, 0], sets=[SpecialSet(1, [0, 1, 2])])
    assert pbc.solve(model, **BARE).objective == pbc.solve(model, threads=1).objective == 101
    either = replace(model, cost=[-1, 0, 0, 100], lower=0, upper=[1000, 1, 1, 1])
    assert pbc.solve(either, **BARE).objective == pbc.solve(either, threads=1).objective == -900


def test_an_unbounded_branch_counts_only_if_it_holds_a_solution():
    # x0 may grow without end, but only while x1 is zero, and then 2 * x2 would have to be 1.
    model = Model([-1, -1, 0], [[0, 1, 2]], 1, 1, integer=[0, 0, 1], sets=[SpecialSet(1, [0, 1])])
    assert pbc.solve(model, **BARE).objective == -1
    assert pbc.solve(replace(model, integer=False), **BARE).status == "unbounded"


@pytest.mark.parametrize(("lazy", "waiting"), [(0, 0), (1, 1), (2, 1), (3, 2)])
def test_lazy_decides_which_marked_rows_wait(lazy, waiting):
    model = Model([-2, -3], [[2, 2], [1, 3], [0, 1]], row_upper=[9, 7, 2], integer=True, lazy=[0, 1, 2])
    result = pbc.solve(model, lazy=lazy, **BARE)
    assert (result.objective, result.presolved.rows) == (-9, 3 - waiting)


def test_convex_pieces_make_an_lp_with_duals():
    model = Model([0, 3], [[1, 1]], 10, pieces=[Piecewise(0, [4, 8], [1, 2, 5])])
    result = pbc.solve(model)
    assert (result.code, result.objective, result.x.tolist(), result.duals.tolist()) == (0, 18, [8, 2], [3])


def test_a_mips_duals_keep_its_discrete_choices():
    parts = {"pieces": [Piecewise(0, [4], [5, 2])], "semi": [0, 1, 0], "indicators": {1: (2, 1)}}
    model = Model(
        [0, 1, 0], [[1, 1, 0], [1, 0, 0]], [6, 50], lower=[0, 30, 0], upper=[99, 40, 1], integer=[0, 0, 1], **parts
    )
    result = pbc.solve(model, sensitivity=True, threads=1)
    assert (result.objective, result.duals.tolist()) == (24, [2, 0])


def test_a_start_needs_no_values_for_helper_columns():
    model = Model([1, 1], [[1, 1]], 3, lower=[5, 4], upper=9, semi=True, start=[6, 0])
    assert pbc.solve(model, solutionlim=1, **BARE).x.tolist() == [6, 0]
