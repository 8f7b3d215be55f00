"""Big Ms, decimals and tolerances: each model has a right value that is known by hand or by fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest
from exact_search import exact_optimum
from hard_judge import padded, solved_fault
from hard_models import hard_model

import pbc
from pbc.model.check import violations

INF = math.inf
WAYS = [{}, {"presolve": 0}, {"presolve": 0, "cutpass": -1, "rootheuristic": -1}, {"mipalgorithm": 1, "mipcuts": 2}]


def solved(model, **directives):
    return pbc.solve(model, **{"threads": 1, "mipgap": 0, "timelimit": 30} | directives)


@pytest.mark.parametrize("size", [0, 100])
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("big", [10**7, 10**8, 10**9])
def test_a_decimal_side_beside_a_big_m_keeps_the_point_that_meets_it(big, way, size):
    """The switch holds v to at most `limit`, and a steep row needs all of that."""
    for limit in (Fraction(hundredths, 100) for hundredths in (37, 141, 243, 586, 719)):
        rows = [[big, 1, 0], [0, 4000, 1]]
        sides = [-INF, float(4000 * limit + 3)], [float(big + limit), INF]
        model = pbc.Model([50, 0, 1], rows, *sides, upper=[1, 10, 3], integer=[1, 0, 0], maximize=True)
        result = solved(padded(model, size) if size else model, **way)
        assert (result.status, result.objective) == ("optimal", pytest.approx(53, abs=1e-9))


def test_a_singleton_row_passes_its_error_on():
    """n = 2 leaves f = 3 up to 1e-8, which the other two rows multiply."""
    rows = [[350_000, 0.01, 0], [0, 8000, 1], [0, 8000, -1]]
    sides = [700_000.03, -INF, 24_000], [700_000.03, 24_000, INF]
    assert solved(pbc.Model([1, 0, 1], rows, *sides, upper=[INF, 10, 5], integer=[1, 0, 1])).objective == 2


@pytest.mark.parametrize(("feasibility", "units"), [(1e-6, 7), (1e-7, 6), (1e-9, 6)])
@pytest.mark.parametrize("way", WAYS[:2])
def test_presolve_and_the_search_use_a_tight_tolerance(feasibility, units, way):
    model = pbc.Model([1, 1], [[0.1428572, 0.1428572]], row_upper=1, integer=True, maximize=True)  # 7 use 1.0000004
    assert solved(model, feasibility=feasibility, **way).objective == units


@pytest.mark.parametrize("way", WAYS[:3])
def test_presolve_and_the_search_use_a_loose_tolerance(way):
    model = pbc.Model([1, 1, 1], [[1, 1, 0], [1, 1, -1]], [1.0005, -INF], [INF, 0], upper=[9, 9, 1], integer=[0, 0, 1])
    assert solved(model, **way).status == "infeasible"
    assert solved(model, feasibility=1e-3, **way).objective == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(("excess", "passes"), [(1e-4, False), (2e-6, False), (5e-7, True)])
def test_the_checker_holds_a_big_row_to_the_tolerance(excess, passes):
    model = pbc.Model([0, 0], [[1e9, 1]], row_upper=1e9 + 2, integer=[1, 0])
    assert (not violations(model, np.array([1, 2 + excess]))) == passes


def test_the_checker_sees_through_cancelling_terms():
    model = pbc.Model([0, 0, 0], [[1e13, 1, -1e13]], row_upper=0, integer=[1, 0, 1])
    assert [found.amount for found in violations(model, np.array([1, 1e-4, 1]))] == [1e-4]


def test_the_checker_asks_no_more_than_doubles_can_give():
    model = pbc.Model([0], [[3]], 1e12 + 1, 1e12 + 1)
    assert not violations(model, np.array([(1e12 + 1) / 3]))
    assert violations(model, np.array([(1e12 + 1) / 3 + 1e-3]))


@pytest.mark.parametrize("way", WAYS)
def test_a_job_shop_with_a_big_m_is_decided(way):
    """Two jobs of lengths 2900 and 1700, released at 500 and 1200. The second goes first."""
    rows = [[1, -1, 1e9], [-1, 1, -1e9]]
    columns = {"lower": [500, 1200, 0], "upper": [INF, INF, 1], "integer": [0, 0, 1]}
    result = solved(pbc.Model([1, 4, 0], rows, row_upper=[1e9 - 2900, -1700], **columns), **way)
    assert (result.status, result.objective) == ("optimal", 2900 + 4 * 1200)


@pytest.mark.parametrize("size", [0, 100])
@pytest.mark.parametrize("way", WAYS)
def test_an_unbounded_model_is_found_so(way, size):
    rows = [[1, -1, -7, 0], [21.35, 0, 0, 13]]
    bounds = {"lower": [0, 0, 0, -INF], "upper": [INF, 1e8, INF, INF]}
    model = pbc.Model([61, 0, -1, -33.21], rows, row_upper=[-90, 310], integer=[1, 1, 1, 0], maximize=True, **bounds)
    assert solved(padded(model, size) if size else model, **way).status == "unbounded"


@pytest.mark.parametrize("way", WAYS[:3])
def test_a_cycle_of_indicators_on_unbounded_integers_ends(way):
    """Of four optional precedences in a ring, any three can hold."""
    rows = np.c_[np.zeros((4, 4)), np.roll(np.eye(4), 1, axis=1) - np.eye(4)]
    columns = {"upper": [1] * 4 + [INF] * 4, "integer": True, "indicators": {k: (k, 1) for k in range(4)}}
    model = pbc.Model([9, 4, 7, 8, 0, 0, 0, 0], rows, [2, 1, 5, 3], maximize=True, **columns)
    result = solved(model, **way)
    assert (result.status, result.objective) == ("optimal", 24)


@pytest.mark.parametrize("size", [0, 100])
def test_an_lp_with_tiny_costs_or_a_steep_row_is_unbounded(size):
    tiny = pbc.Model([2e-8, 3e-8], [[9, -8]], row_upper=-600, lower=[-INF, 0], upper=[1e5, 1e5])
    steep = pbc.Model([0.17, -0.03], [[0.06, 4e-4], [-4e-4, -9e5]], [-700, -INF], [INF, -5e6])
    for model in tiny, steep:
        assert solved(padded(model, size) if size else model).status == "unbounded"


@pytest.mark.parametrize(
    ("seed", "size"),
    [(6371, 100), (6371, 45), (7894, 100), (33615, 0), (6928, 0), (23188, 0), (31134, 0), (50004, 0), (61229, 0)]
    + [(71264, 0), (72366, 0)],
)
def test_generated_models_that_need_every_allowance(seed, size, monkeypatch):
    """Cuts with cancelled coefficients, a completion past a big M, false decimals, and rays beside a switch."""
    monkeypatch.setattr("hard_judge.PADDED_SHARE", bool(size))
    monkeypatch.setattr("hard_judge.PADDINGS", [size])
    exact = hard_model(seed)
    assert solved_fault(seed, exact, exact_optimum(exact)) is None


def test_a_model_is_searched_again_if_presolve_has_leant_on_the_tolerance(tmp_path):
    """Presolve rounds the bound 2.9999996 on y up to 3, and the steep row that gave it then refuses every point."""
    rows, sides = [[1, 1, -1], [0, 0, 1000]], ([0, -INF], [0, 2999.9996])
    model = pbc.Model([5, 4, 0], rows, *sides, upper=[9, 9, INF], integer=[1, 1, 0], maximize=True)
    result = solved(model, logfile=str(tmp_path / "log"), mipdisplay=1)
    assert result.status == "optimal" and result.bound == result.objective >= 10 and not violations(model, result.x)
    assert "searching again" in (tmp_path / "log").read_text()


@pytest.mark.parametrize(
    ("seed", "kind"),
    [
        *((seed, "a rounding cut on a huge integer slack") for seed in (88401, 156541, 181133, 193641)),
        (176717, "a ray on a column that its rows hold in the billions"),
        (157685, "an equation with a rounded side, solved for a column with a cost"),
    ],
)
def test_a_rounding_error_that_a_wide_term_multiplies_loses_no_optimum(seed, kind):
    exact = hard_model(seed)
    assert solved_fault(seed, exact, exact_optimum(exact)) is None, kind


@pytest.mark.parametrize("seed", [28734, 68926, 84384, 131266])
def test_bounds_on_the_duals_are_not_drawn_from_an_unbounded_model(seed):
    assert pbc.solve(hard_model(seed).rounded(1), threads=1).status == "unbounded"
