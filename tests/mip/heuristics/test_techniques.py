"""Each heuristic by itself, with no presolve, cuts or tree to help it."""

from dataclasses import replace

import numpy as np
import pytest
from heuristic_support import assignment, covering, facilities, search_state, solution_of
from support import enumerate_optimum, random_mip
from tree_models import knapsacks

import pbc
from pbc.lp.engine import Verdict
from pbc.mip.heuristics import catalogue, families
from pbc.mip.heuristics.catalogue import DIVES, Heuristic
from pbc.model.check import violations
from pbc.model.model import Model

AMPLE = 10**8
EVERY = [value for value in vars(catalogue).values() if isinstance(value, Heuristic)]
EVERY = list(dict.fromkeys([*EVERY, *DIVES.values(), *catalogue.NEIGHBOURHOODS]))
BY_NAME = {"ids": lambda heuristic: heuristic.name}


def attempt(heuristic, model, best=None, budget=AMPLE, **directives):
    """The state after one call, from a relaxation that is not integral."""
    state = search_state(model, best, **directives)
    if heuristic.needs_lp:
        assert state.subproblem.solve() == Verdict.OPTIMAL and state.subproblem.find_fractional()
    families.attempt(state, heuristic, budget)
    assert not any(violations(model, solution.x) for solution in state.incumbent.found)
    return state


def test_rounding_uses_the_slack():
    assert attempt(catalogue.ROUNDING, covering()).incumbent.found[0].source == "rounding"
    # Both ways are locked, but the range has room for one of them.
    model = Model([-1, -1], [[2, 3]], 2, 4, upper=1, integer=True)
    assert attempt(catalogue.ROUNDING, model, presolvenode=-1).incumbent.objective == -1


@pytest.mark.parametrize("heuristic", [h for h in EVERY if not h.solutions_needed and h.name != "rounding"], **BY_NAME)
def test_finds_a_solution_where_rounding_fails(heuristic):
    model = assignment(room=1.6 if heuristic is catalogue.SHIFTING else 1.3)
    assert not attempt(catalogue.ROUNDING, model).incumbent.best
    state = attempt(heuristic, model)
    assert state.incumbent.found[0].source in heuristic.name
    record = families.record_of(state, heuristic)
    assert (record.calls, record.successes) == (1, 1) and record.work > 0


@pytest.mark.parametrize("heuristic", [h for h in EVERY if h.solutions_needed and h != catalogue.MERGE], **BY_NAME)
def test_improves_a_poor_incumbent(heuristic):
    model = knapsacks(items=40)
    poor = np.arange(model.columns) < 10
    assert attempt(heuristic, model, poor).incumbent.objective < -model.objective(poor)


def test_one_opt_moves_general_integers_as_far_as_they_go():
    model = Model([3, 1], [[2, 1]], row_upper=15, upper=[np.inf, 5], integer=True, maximize=True)
    assert attempt(catalogue.ONE_OPT, model, [0, 0]).incumbent.best.x.tolist() == [7, 1]


def test_jump_moves_general_integers_and_continuous_columns():
    model = Model([0, 0, 0], [[1, 0, 0], [-1, 1, 0], [0, -2, 1]], [700, 50, 0.5], [800, 60, 0.75], integer=[1, 1, 0])
    assert attempt(catalogue.JUMP, model, budget=10**6).incumbent.best


@pytest.mark.parametrize("heuristic", [catalogue.ROUNDING, catalogue.LOCKS, catalogue.JUMP, catalogue.PUMP], **BY_NAME)
def test_the_continuous_part_is_optimal(heuristic):
    model = facilities()
    first = attempt(heuristic, model).incumbent.found[0]
    lower, upper = (np.where(model.integer, first.x, bound) for bound in (model.lower, model.upper))
    fixed = replace(model, lower=lower, upper=upper, integer=False)
    assert first.objective == pytest.approx(pbc.solve(fixed).objective)


def test_the_trivial_point_has_every_site_open():
    assert attempt(catalogue.TRIVIAL, facilities()).incumbent.found[0].x[:6].tolist() == [1] * 6


def test_repair_moves_jobs_from_agents_that_the_rounding_has_overloaded():
    models = [assignment(seed, agents=8, jobs=40, room=0.78) for seed in range(3)]
    assert not any(attempt(catalogue.ROUNDING, model).incumbent.best for model in models)
    assert all(attempt(catalogue.REPAIR, model).incumbent.best.source == "repair" for model in models)


def test_a_slow_pump_finds_better_solutions():
    models = [assignment(seed, room=1.0) for seed in range(8)]
    quick, slow = (
        sum(attempt(catalogue.PUMP, m, fpheur=level).incumbent.objective for m in models) for level in (1, 2)
    )
    assert slow < quick < np.inf


@pytest.mark.parametrize("heuristic", EVERY, **BY_NAME)
def test_keeps_to_its_budget(heuristic):
    """The equations' sides are odd and all their terms even, which no heuristic can see."""
    rng = np.random.default_rng(0)
    weights = 2 * rng.integers(1, 500, (20, 300))
    sides = weights.sum(axis=1) // 4 * 2 + 1
    model = Model(rng.random(300), weights, sides, sides, upper=1, integer=True)
    state = search_state(model, np.ones(300) if heuristic.solutions_needed else None, presolve=0, submipnodelim=10**9)
    state.subproblem.solve()
    families.attempt(state, heuristic, 5_000_000)
    assert families.record_of(state, heuristic).work < 15_000_000


def test_a_sub_mip_is_charged_to_its_caller_and_obeys_its_node_limit():
    model = knapsacks(rows=15, items=100)
    short, long = (attempt(catalogue.RENS, model, submipnodelim=limit, mipcuts=-1) for limit in (1, 500))
    assert (
        long.meter.work > short.meter.work
        and long.subproblem.engine.iterations > short.subproblem.engine.iterations + 100
    )


def test_a_neighbourhood_widens_until_it_holds_something_better():
    model = knapsacks(rows=2, items=24)
    best = pbc.solve(model, threads=1, mipgap=0).objective
    state = search_state(model, np.zeros(24), mipgap=0, submipnodelim=10**6)
    for _ in range(30):
        if state.subproblem.solve() == Verdict.OPTIMAL:
            families.attempt(state, catalogue.RINS, AMPLE)
    assert -state.incumbent.objective == best


def test_random_models_leave_the_state_as_it_was():
    """And no heuristic beats enumeration."""
    finders = set()
    for seed in range(100):
        model = random_mip(seed)
        optimum, x = enumerate_optimum(model)
        known = None
        for heuristic in sorted(EVERY, key=lambda heuristic: heuristic.solutions_needed):
            state = search_state(model, known if heuristic.solutions_needed else None, seed)
            if state.subproblem.solve() != Verdict.OPTIMAL or not heuristic.applies(state):
                continue
            if heuristic is catalogue.MERGE:  # it can only take what another solution has
                state.task = replace(state.task, elite=(solution_of(model, x),))
            before = state.subproblem.domain.bounds(), state.subproblem.engine.bounds(), state.subproblem.engine.basis()
            if families.attempt(state, heuristic, 10**6 * (20 if heuristic.solves_sub_mip else 1)):
                finders.add(heuristic.name)
                assert not violations(model, state.incumbent.best.x), seed
                assert state.incumbent.objective >= model.sense * optimum - 1e-4, seed
                known = state.incumbent.found[0].x if known is None else known
            np.testing.assert_equal(
                (state.subproblem.domain.bounds(), state.subproblem.engine.bounds(), state.subproblem.engine.basis()),
                before,
            )
    assert finders == {heuristic.name for heuristic in EVERY}


def test_the_switch_dive_opens_the_switch_that_carries_the_flow():
    """The LP sends all through the first arc, whose switch is still the nearer to zero."""
    matrix = [[1, 1, 0, 0], [1, 0, -1000, 0], [0, 1, 0, -1000]]
    sides = [10, -np.inf, -np.inf], [np.inf, 0, 0]
    model = Model([1, 9, 50, 50], matrix, *sides, upper=[np.inf, np.inf, 1, 1], integer=[0, 0, 1, 1])
    assert attempt(DIVES["switch"], model, presolvenode=-1).incumbent.objective == pytest.approx(60)
    assert attempt(DIVES["fractional"], model, presolvenode=-1).incumbent.objective > 100
    assert not DIVES["switch"].applies(search_state(covering()))
