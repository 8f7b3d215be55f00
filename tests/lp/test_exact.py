"""The simplex method in fractions, and the LP that a second opinion is given."""

import math
import random

import numpy as np
import pytest
from exact_search import UNBOUNDED, as_float, exact_optimum
from hard_models import Draw, near_duplicates, wide_coefficients

import pbc
from pbc.lp.engine import Verdict
from pbc.lp.exact import exact_answer
from pbc.lp.fixed_columns import without_fixed_entries
from pbc.native.meter import Meter


def answer_to(model, basis=None, slack=0.0, work=10**9, meter=None):
    return exact_answer(model, basis or bytes([1] * model.columns + [0] * model.rows), slack, meter or Meter(), work)


def test_agrees_with_the_judge_from_any_basis_and_proves_it():
    verdicts = set()
    for seed in range(300):
        exact = (near_duplicates, wide_coefficients)[seed % 2](Draw(seed))
        exact.integer = [False] * len(exact.cost)
        if seed % 5 == 0:
            terms, lower, upper = exact.rows[0]
            exact.row(terms, *((None, lower - 1) if upper is None else (upper + 1, None)))
        model, optimum = exact.rounded(), exact_optimum(exact)
        answer = answer_to(model, bytes(random.Random(seed).choices(range(4), k=model.columns + model.rows)))
        verdicts.add(answer.verdict)
        if optimum is None or optimum is UNBOUNDED:
            assert answer.verdict == (Verdict.INFEASIBLE if optimum is None else Verdict.UNBOUNDED), seed
        else:
            assert answer.least == pytest.approx(as_float(optimum), rel=1e-12, abs=answer.rounding), seed
        if optimum is not UNBOUNDED:
            terms = model.matrix.transposed().scaled(-1).times(answer.y), model.cost * (optimum is not None)
            size = np.bincount(
                model.matrix.index, abs(model.matrix.value * answer.y[model.matrix.entry_rows()]), model.columns
            )
            assert (abs(sum(terms) - answer.reduced) <= 1e-12 * (1 + size)).all(), seed
    assert verdicts == {Verdict.OPTIMAL, Verdict.INFEASIBLE, Verdict.UNBOUNDED}


def test_a_side_gives_way_by_its_rounding_error_and_no_more():
    def verdict(need):
        return answer_to(pbc.Model([0, 1], [[1e9, 1]], row_upper=1e9 + 1 / 3, lower=[1, need], upper=[1, 9])).verdict

    assert (verdict(1 / 3 + 1e-7), verdict(1 / 3 + 1e-6)) == (Verdict.OPTIMAL, Verdict.INFEASIBLE)


def test_costs_that_cancel_up_to_rounding_give_no_ray():
    model = pbc.Model([0.3, -(0.1 + 0.2)], [[1, -1]], 0, 0)
    assert answer_to(model).verdict == Verdict.OPTIMAL


def test_it_keeps_to_its_work_and_to_a_stop():
    model = pbc.Model(-np.ones(8), np.random.default_rng(0).random((8, 8)), row_upper=1)
    assert answer_to(model).verdict == Verdict.OPTIMAL
    assert answer_to(model, work=500_000) is None
    assert answer_to(model, meter=Meter(lambda: True)) is None


def test_fixed_columns_leave_decimals_as_written_and_other_sides_wider():
    sides = [1000000002.43, 1e9 + math.pi]
    model = pbc.Model([0, 0], [[1e9, 1], [1e9, 1]], sides, sides, lower=[1, 0], upper=[1, 9])
    lp = without_fixed_entries(model)
    assert lp.matrix.index.tolist() == [1, 1]
    assert lp.row_lower[0] == lp.row_upper[0] == 2.43
    assert math.pi - 3e-7 < lp.row_lower[1] < math.pi < lp.row_upper[1] < math.pi + 3e-7
