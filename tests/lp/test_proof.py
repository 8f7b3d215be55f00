"""An engine's word prunes nothing: what it cannot prove goes to HiGHS."""

import math

import numpy as np
import pytest
from tree_models import knapsacks, solve_bare

from pbc.lp import relaxation
from pbc.lp.engine import Engine, Verdict
from pbc.model.model import Model
from pbc.native.meter import Meter


def liar(verdict):
    class Liar(Engine):
        def run(self, cutoff, iteration_limit):
            return verdict

        def refactor(self):
            return 0

        def save(self, slot):
            self.kept = self.bounds()
            return 0

        def restore(self, slot):
            for column, bounds in enumerate(zip(*self.kept, strict=True)):
                self.set_bounds(column, *bounds)
            return 0

    return Liar


@pytest.mark.parametrize("verdict", [Verdict.INFEASIBLE, Verdict.CUTOFF, Verdict.UNBOUNDED, Verdict.FAILED])
@pytest.mark.parametrize("copies", [1, 40])
def test_an_unproved_verdict_is_settled_in_fractions_if_small_and_else_by_highs(verdict, copies):
    model = Model([1, 2] * copies, np.kron(np.eye(copies), [1, 1]), 3, upper=[2, math.inf] * copies)
    meter = Meter()
    lp = relaxation.LpRelaxation(model, meter, liar(verdict)(model, meter))
    assert lp.solve(1000) == Verdict.OPTIMAL
    assert (lp.bound, list(lp.engine.primal())) == (pytest.approx(4 * copies), [2, 1] * copies)
    assert (lp.exact_solves, lp.second_opinions) == (copies == 1, copies > 1)


def test_a_second_opinion_keeps_to_the_iteration_limit():
    meter, model = Meter(), Model([1] * 50, np.eye(50), 1)  # a pivot for each row
    lp = relaxation.LpRelaxation(model, meter, liar(Verdict.FAILED)(model, meter))
    assert (lp.solve(math.inf, 3), lp.engine.iterations) == (Verdict.ITERATION_LIMIT, 3)
    assert (lp.solve(math.inf), lp.bound) == (Verdict.OPTIMAL, pytest.approx(50))


def test_fractions_are_the_last_resort_of_a_large_lp(monkeypatch):
    monkeypatch.setattr(relaxation, "highs_engine", liar(Verdict.INFEASIBLE))
    meter, model = Meter(), Model([1] * 50, np.eye(50), 1)
    lp = relaxation.LpRelaxation(model, meter, liar(Verdict.FAILED)(model, meter))
    assert (lp.solve(math.inf), lp.bound, lp.exact_solves) == (Verdict.OPTIMAL, pytest.approx(50), 1)


def test_no_node_is_dropped_when_every_engine_fails(monkeypatch):
    model = knapsacks(items=7, rows=2)
    optimum = solve_bare(model).objective
    for name in "engine_for", "highs_engine":
        monkeypatch.setattr(relaxation, name, liar(Verdict.INFEASIBLE))
    monkeypatch.setattr(relaxation, "EXACT_WORK", 0)
    result = solve_bare(model)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_a_node_that_nothing_decides_is_no_proof_of_infeasibility(monkeypatch):
    for name in "engine_for", "highs_engine":
        monkeypatch.setattr(relaxation, name, liar(Verdict.INFEASIBLE))
    monkeypatch.setattr(relaxation, "EXACT_WORK", 0)
    result = solve_bare(Model([1, 1], [[1, 1]], 0.5, upper=1, integer=[True, False]))
    assert (result.status, result.code, result.bound) == ("error", 510, None)
