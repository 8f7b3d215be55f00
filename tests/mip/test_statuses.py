"""Models at the edges get the right status."""

import math
from dataclasses import replace

import numpy as np
import pytest
from tree_models import BARE, knapsacks, solve_bare

import pbc
from pbc.directives.parse import settings_from
from pbc.directives.table import Settings
from pbc.mip.presolve.objective_step import objective_step
from pbc.mip.run import run
from pbc.model.errors import DebugSolutionError
from pbc.scheduler.task_size import MOST_WORK
from pbc.task.cutoffs import cutoffs
from pbc.task.messages import Task
from pbc.task.problem import Problem
from pbc.task.steps import RootLp, Subtrees

INF = math.inf
CASES = {  # the model, its code and its objective
    "empty": (pbc.Model([], offset=3), 0, 3),
    "no columns, impossible row": (pbc.Model([], np.zeros((1, 0)), 1, 2), 200, None),
    "continuous": (pbc.Model([1, 2], [[1, 1]], row_upper=2.5, maximize=True, offset=1), 0, 6),
    "continuous, no rows": (pbc.Model([1, -1], lower=-1, upper=2), 0, -3),
    "continuous infeasible": (pbc.Model([1, 1], [[1, 1], [1, 1]], [3, -INF], [INF, 2]), 210, None),
    "continuous unbounded": (pbc.Model([-1, 0], [[1, -1]], row_upper=1), 310, None),
    "continuous, both infeasible": (pbc.Model([-1, -1], [[1, -1], [-1, 1]], 1), 210, None),
    "continuous, crossed bounds": (pbc.Model([1], lower=2, upper=1), 200, None),
    "no rows": (pbc.Model([1, -1], lower=-1.5, upper=2.5, integer=True), 2, -3),
    "no objective": (pbc.Model([0, 0], [[2, 3]], 7, 7, integer=True), 2, 0),
    "no integer within the bounds": (pbc.Model([1], lower=0.2, upper=0.8, integer=True), 220, None),
    "lower bound of infinity": (pbc.Model([1], lower=INF, integer=True), 220, None),
    "impossible empty row": (pbc.Model([1], [[0]], 1, integer=True), 220, None),
    "crossed sides": (pbc.Model([1], [[1]], 2, 1, integer=True), 220, None),
    "odd sum of evens": (pbc.Model([1, 1], [[2, 4]], 7, 7, integer=True), 220, None),
    "unbounded": (pbc.Model([1, 0], [[2, -3]], 1, 1, integer=True, maximize=True), 320, None),
    "unbounded, no rows": (pbc.Model([-1], integer=True), 320, None),
    "only the relaxation unbounded": (pbc.Model([-1, 0], [[0, 2]], 1, 1, integer=[False, True]), 220, None),
    "free integers": (pbc.Model([1, 0], [[2, 1], [2, -1]], -7, lower=-INF, integer=True), 2, -3),
}


@pytest.mark.parametrize("directives", [{}, BARE], ids=["default", "bare"])
@pytest.mark.parametrize("name", CASES)
def test_status(name, directives):
    model, code, objective = CASES[name]
    result = pbc.solve(model, threads=1, timelimit=20, **directives)
    assert (result.code, result.objective) == (code, objective)
    assert (result.objective is None) == (objective is None)


@pytest.mark.parametrize("directives", [{}, BARE, {**BARE, "presolvenode": -1}])
@pytest.mark.parametrize("big", [1e6, 1e7, 1e9])
def test_a_big_m_row_does_not_leak_through_the_integrality_tolerance(big, directives):
    """Five units can be made for a fixed cost of 100, or bought for 30 each."""
    model = pbc.Model(
        [0, 100, 30], [[1, -big, 0], [1, 0, 1]], [-INF, 5], [0, INF], upper=[INF, 1, INF], integer=[0, 1, 0]
    )
    result = pbc.solve(model, threads=1, **directives)
    assert (result.status, result.objective, result.x[1]) == ("optimal", pytest.approx(100), 1)


@pytest.mark.parametrize("factor", [1e-7, 1e-3, 1e9])
def test_the_scale_of_the_objective_does_not_change_the_solution(factor):
    model = knapsacks(whole=False, items=20)
    scaled = pbc.Model(**{**vars(model), "cost": model.cost * factor})
    assert solve_bare(scaled).objective / factor == pytest.approx(solve_bare(model).objective, rel=1e-4)


@pytest.mark.parametrize(
    ("cost", "integer", "step"),
    [
        ([6, -9], True, 3),
        ([0.1, 0.25], True, 0.05),
        ([1 / 3, 1], True, 1 / 3),
        ([1, 2**0.5], True, 0),
        ([1, 1], [1, 0], 0),
    ],
)
def test_objective_step(cost, integer, step):
    assert objective_step(pbc.Model(cost, integer=integer)) == pytest.approx(step)


class Silence:
    def stopped(self):
        return False

    def incumbent(self):
        return INF

    def found(self, solution):
        pass


def test_the_debug_solution_names_the_step_that_cuts_it_off():
    model = pbc.Model([1, 1], [[1, 1]], 2, upper=1, integer=True)
    problem = Problem(model, Settings(), model, debug_solution=np.array([0.0, 1.0]))  # not a solution at all
    with pytest.raises(DebugSolutionError, match="propagation"):
        run(problem, Task(0, RootLp(), 0, 0), Silence())


@pytest.mark.parametrize(("limit", "code"), [({"timelimit": 0.2}, 411), ({"nodelim": 20}, 410)])
def test_deductions_that_never_end_still_meet_the_limits(limit, code):
    parity = pbc.Model([0, 0], [[2, -2]], 1, 1, integer=True)
    assert pbc.solve(parity, presolve=0, mipcuts=-1, rootheuristic=-1, threads=1, **limit).code == code


def test_a_small_objective_has_its_digits_at_the_default_gap():
    model = pbc.Model(
        [5e-6, 4e-6, 3e-6], [[4, 3, 2]], row_upper=5, upper=1, integer=True, maximize=True, start=[0, 0, 1]
    )
    bare = {"presolve": 0, "rootheuristic": -1, "cutpass": -1, "threads": 1}
    assert pbc.solve(model, **bare).objective == pytest.approx(7e-6)
    given = Problem(model, settings_from({"mipgap": "1e-4"}), model.minimized())
    assert cutoffs(given, -3e-6).close_enough == pytest.approx(-3e-6 * (1 + 1e-4), rel=1e-6)


def creeping_model(copies=1):
    """No integers meet 2x - 2y = 1, but each deduction only raises a bound by one, and none needs a pivot."""
    matrix = np.kron(np.eye(copies), [[2, -2, 0], [1, 0, -3]])
    return pbc.Model([1, 1, 1] * copies, matrix, [1, -INF] * copies, [1, 0.5] * copies, integer=True)


def test_fixing_by_reduced_cost_at_the_root_does_not_creep_for_ever():
    result = pbc.solve(creeping_model(), presolve=0, uppercutoff=1e12, threads=1)
    assert (result.status, result.x) == ("infeasible", None)


def test_a_creeping_root_hears_a_stop():
    class Stopping:
        asked = 0

        def stopped(self):
            self.asked += 1
            return self.asked > 2

        def incumbent(self):
            return INF

        def found(self, solution):
            pass

    model = creeping_model(20)
    problem = Problem(model, settings_from({"presolve": 0, "uppercutoff": 1e12}), model.minimized())
    outcome = run(problem, Task(1, RootLp(), 0, 0), Stopping())
    assert outcome.lp_bound is None and len(outcome.blocks) == 1


def test_a_task_ends_before_its_plunge_is_too_dear_to_pack(monkeypatch):
    overruns = []

    def watched(problem, task, signals, meter=None):
        step = replace(task.step, work_limit=MOST_WORK) if isinstance(task.step, Subtrees) else task.step
        outcome = run(problem, replace(task, step=step), signals, meter)
        overruns.append(outcome.work / MOST_WORK)
        return outcome

    monkeypatch.setattr("pbc.mip.run.run", watched)
    bounds = {"lower": [0, -INF, 0, -1e7], "upper": [1e9, 1e9, 1e9, INF]}
    model = pbc.Model([-1, 0, 0, 4], [[3, 0, -1, -4]], 6.3, 6.3, integer=True, **bounds)
    result = pbc.solve(model, presolve=0, nodelim=12000, nodeselect=0, heuristicfreq=-1, threads=1)
    assert result.nodes == 12000 and max(overruns) < 1.3
