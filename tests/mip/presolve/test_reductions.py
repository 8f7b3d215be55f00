"""For each reduction, a model on which it alone makes the difference."""

import numpy as np
import pytest
from mip.presolve.oracle import NAMES, judge, optimum
from support import dense

from pbc.model.model import Model

INF = np.inf


def binary(cost, matrix, row_lower=-INF, row_upper=INF):
    return Model(cost, matrix, row_lower, row_upper, upper=1, integer=True)


def alone(name, model):
    """The model after that reduction, checked against its optimum; with none, nothing may change."""
    rng = np.random.default_rng(0)
    known = optimum(model)
    untouched = judge(model, known, rng, only=[]).model
    assert np.array_equal(dense(untouched), dense(model))
    result = judge(model, known, rng, only=[name])
    assert result.infeasible or result.statistics[name][2] > 0
    return None if result.infeasible else result.model


def size(model):
    return model.rows, model.columns, model.matrix.nonzeros


def rows(model):
    return np.c_[model.row_lower, dense(model), model.row_upper].tolist()


CASES = {
    "singleton row": (
        "simple rows",
        Model([-1, 1], [[2, 0]], -INF, 7, integer=True),
        lambda m: m.rows == 0 and m.upper[0] == 3,
    ),
    "forcing row": ("simple rows", binary([-1, 1], [[2, -3]], -INF, -3), lambda m: size(m) == (0, 0, 0)),
    "redundant side": ("simple rows", binary([1, 1], [[1, 1]], 1, 2), lambda m: rows(m) == [[1, 1, 1, INF]]),
    "impossible row": ("simple rows", binary([1, 1], [[1, 1]], 3, INF), lambda m: m is None),
    "no lock": ("dual fixing", Model([1, -1], [[1, 1]], -INF, 4), lambda m: m.columns == 1),
    "free helper": ("dual fixing", Model([0, 1], [[1, 1], [2, -1]], 5, INF), lambda m: size(m) == (0, 0, 0)),
    "enough of a column": (
        "dual fixing",
        Model([1, 2], [[2, 3]], 7, INF, integer=True),
        lambda m: m.upper.tolist() == [4, 3],
    ),
    "a reduced cost that cannot be zero": (
        "dual bounds",
        Model([2, 3, 0.5], [[1, 0, -1], [1, 1, 0]], [0, 4], INF, lower=[0, 0, -9], integer=[0, 1, 0]),
        lambda m: m.cost.tolist() == [2, 3] and m.offset == -4.5,
    ),
    "integer bound": (
        "integer bounds",
        Model([-1, -1], [[2, 3]], -INF, 7, integer=True),
        lambda m: m.upper.tolist() == [3, 2],
    ),
    "continuous bound": (
        "continuous bounds",
        Model([-1, -1], [[2, 4]], -INF, 7),
        lambda m: m.upper == pytest.approx([3.5, 1.75]),
    ),
    "big M": (
        "coefficients",
        Model([-1, 5], [[1, -1e9]], -INF, 0, upper=[7.3, 1], integer=[0, 1]),
        lambda m: rows(m) == [[-INF, 1, -7.3, 0]],
    ),
    "doubleton": (
        "doubleton equations",
        Model([1, 3], [[1, 2]], 7, 7, integer=True),
        lambda m: size(m) == (0, 1, 0) and m.upper[0] == 3,
    ),
    "common divisor": ("divisors", binary([-1] * 3, [[6, 6, 6]], -INF, 11), lambda m: rows(m) == [[-INF, 1, 1, 1, 1]]),
    "parity": ("divisors", Model([1, 1], [[2, -4]], 1, 1, upper=9, integer=True), lambda m: m is None),
    "congruence": ("divisors", binary([1] * 3, [[4, 6, 3]], 7, 7), lambda m: m.columns < 3),
    "strict inequality": (
        "divisors",
        Model([1, 1, -1], [[1, 1, -100.001]], -100, INF, lower=[-60, -60, 0], upper=[9, 9, 1], integer=True),
        lambda m: rows(m) == [[-100, 1, 1, -101, INF]],
    ),
    "small term": (
        "divisors",
        binary([-1] * 4, [[15, 15, 15, 2]], -INF, 35),
        lambda m: rows(m) == [[-INF, 1, 1, 1, 0, 2]],
    ),
    "parallel rows": (
        "parallel rows",
        Model([1, 1], [[1, 2], [-2, -4]], -INF, [5, -6]),
        lambda m: rows(m) == [[-10, -2, -4, -6]],
    ),
    "equal columns": (
        "parallel columns",
        binary([-1, -2, -1], [[1, 2, 1], [3, 6, -1]], -INF, [3, 8]),
        lambda m: m.upper.tolist() == [3, 1],
    ),
    "dearer column": (
        "parallel columns",
        binary([1, 2, 1], [[1, 1, 1], [1, 1, -1]], [1, -1], [1, 1]),
        lambda m: m.columns == 2,
    ),
    "follows a binary": (
        "dual substitution",
        Model([1, -3], [[1, -4]], 0, INF, upper=[4, 1], integer=[0, 1]),
        lambda m: m.columns == 1,
    ),
    "tight row": (
        "dual substitution",
        Model([1, -1, -1], [[1, -2, -3]], 0, INF, upper=[INF, 4, 4]),
        lambda m: size(m) == (0, 2, 0),
    ),
    "implied free": (
        "free substitution",
        Model([1, 1, -1], [[1, -1, -1], [1, 2, 0]], [0, 1], [0, INF], upper=[9, 2, 2]),
        lambda m: rows(m) == [[1, 3, 1, INF]],
    ),
    "slack": (
        "singleton columns",
        Model([0, 0, 1], [[3, 5, 1], [1, 1, 0]], [7, 0], [7, INF], upper=[2, 2, INF], integer=[1, 1, 0]),
        lambda m: rows(m)[0] == [-INF, 3, 5, 7] and m.cost.tolist() == [-3, -5],
    ),
    "dominated in a covering": (
        "dominated columns",
        binary([1, 2, 1], [[1, 1, 0], [1, 0, 1]], 1),
        lambda m: m.columns == 1,
    ),
    "dominated in a packing": (
        "dominated columns",
        binary([-2, -1, -1], [[1, 1, 0], [0, 1, 1]], -INF, 1),
        lambda m: m.columns == 1 and m.offset == -3,
    ),
    "row holds an equation": (
        "sparsify",
        binary([1, 2, 3, -1, -1], [[1, 1, 1, 0, 0], [2, 2, 2, 1, 1]], [1, -INF], [1, 3]),
        lambda m: rows(m)[1] == [-INF, 0, 0, 0, 1, 1, 1],
    ),
    "whole slack": (
        "implied integers",
        Model([0, 0, 1], [[3, 5, 1]], 7, 7, integer=[1, 1, 0]),
        lambda m: m.integer.all(),
    ),
    "makespan": (
        "implied integers",
        Model([0, 0, 1], [[-3, 0, 1], [0, -5, 1], [1, 1, 0]], [0, 0, 1], INF, upper=[1, 1, INF], integer=[1, 1, 0]),
        lambda m: m.integer.all(),
    ),
    "triangle": (
        "cliques",
        binary([-1] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], -INF, 1),
        lambda m: rows(m) == [[-INF, 1, 1, 1, 1]],
    ),
    "against a whole partition": (
        "cliques",
        binary([1, 2, -5], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1, -INF, -INF], 1),
        lambda m: m.columns == 2,
    ),
    "failing value": ("probing", binary([-1, 1], [[1, -1], [1, 1]], -INF, [0, 1]), lambda m: m.columns == 1),
    "equivalence": (
        "probing",
        binary([-1, 1, 1], [[1, -1, 0], [0, 1, -1], [-1, 0, 1]], -INF, 0),
        lambda m: m.columns == 1,
    ),
    "bound from both values": (
        "probing",
        Model([0, 1], [[3, 1], [-4, 1]], [3, 0], INF, upper=[1, 9], integer=True),
        lambda m: m.lower[1] == 3,
    ),
    "lifting": (
        "probing",
        binary([-1] * 4, [[5, 3, 3, 3]], -INF, 7),
        lambda m: rows(m)[0][1] == rows(m)[0][-1] == 7,
    ),
    "two knapsacks": (
        "components",
        Model([-3, -4, -1, -1], [[2, 3, 0, 0], [0, 0, 2, 3]], -INF, 4, upper=1, integer=[1, 1, 1, 0]),
        lambda m: m.columns == 2 and m.offset == -4,
    ),
    "sum of equations": (
        "dependent rows",
        Model([1] * 4, [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], [1, 2, 2, 1], [1, 2, 2, 1]),
        lambda m: m.rows == 3,
    ),
    "contradicting equations": (
        "dependent rows",
        Model([1] * 4, [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], [1, 2, 2, 2], [1, 2, 2, 2]),
        lambda m: m is None,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_alone(case):
    name, model, is_as_expected = CASES[case]
    reduced = alone(name, model)
    assert is_as_expected(reduced), reduced and rows(reduced)


def test_every_reduction_has_a_case():
    assert {name for name, _, _ in CASES.values()} == set(NAMES)
