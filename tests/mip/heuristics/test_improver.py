from dataclasses import replace

import numpy as np
import pytest
from heuristic_support import Quiet, assignment, covering, problem_of, search_state, solution_of

import pbc
from pbc.mip.heuristics.catalogue import MERGE
from pbc.mip.heuristics.families import DIVES, NEIGHBOURHOODS, HeuristicFamily
from pbc.mip.heuristics.improver import improve
from pbc.mip.run import run
from pbc.mip.search_state import SearchState
from pbc.model.check import violations
from pbc.task.messages import Task
from pbc.task.steps import Improver

NEED_THE_LP = {f"heuristics/{each.name}" for each in DIVES.members + NEIGHBOURHOODS.members if each.needs_lp}
SEEDS = range(6)  # a task draws its heuristics at random


def outcome_of(has_lp, seed):
    state = search_state(assignment(room=1.3), seed=seed)
    state.subproblem.solve()
    solved = {"basis": state.subproblem.engine.basis(), "reduced_costs": state.subproblem.lp.reduced_costs()}
    outcome = run(replace(state.problem, **solved if has_lp else {}), state.task, state.signals)
    assert outcome.solutions and not violations(state.problem.original, outcome.solutions[-1].x)
    return outcome


def test_an_improver_uses_the_lp_and_charges_no_budget():
    entries = [entry for seed in SEEDS for entry in outcome_of(True, seed).accounts.items()]
    assert NEED_THE_LP & dict(entries).keys()
    assert {entry.work for name, entry in entries if name.startswith("budget/")} == {0}


def test_it_does_not_solve_an_lp_that_the_root_is_still_solving():
    assert not any(NEED_THE_LP & set(outcome_of(False, seed).accounts) for seed in SEEDS)


def test_at_equal_prices_a_neighbourhood_comes_before_a_dive(monkeypatch):
    chosen = []

    def choose(family, state, member, work, **limits):
        chosen.append(family)
        state.meter.work += work // 100

    monkeypatch.setattr(HeuristicFamily, "run", choose)
    state = search_state(model := covering(), best=np.ones(model.columns))
    state.problem = replace(state.problem, reduced_costs=np.zeros(model.columns))
    DIVES.account(state).calls = len(DIVES.members)  # so that no turn is kept for them
    improve(state, state.task.step)
    assert len(chosen) > 30 and chosen.count(NEIGHBOURHOODS) > 0.9 * len(chosen)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(("room", "expected"), [(2, [[1, 0, 1, 0]]), (1, [])])
def test_two_solutions_are_merged_unless_their_gains_compete_for_a_row(sense, room, expected):
    """Each takes the cheap one of another pair of columns, and both cheap ones use the last row."""
    rows, cost = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0]], [sense * each for each in (1, 4, 1, 3)]
    model = pbc.Model(cost, rows, [1, 1, 0], [1, 1, room], upper=1, integer=True, maximize=sense < 0)
    best, other = solution_of(model, [1, 0, 0, 1]), solution_of(model, [0, 1, 1, 0])
    state = SearchState(problem_of(model), Task(0, Improver(10**8), incumbent=best, elite=(other,)), Quiet(), run)
    MERGE.search(state, 10**8)
    assert [solution.x.tolist() for solution in state.incumbent.found] == expected


def test_an_improver_gives_up_an_lp_that_is_too_dear_for_it():
    problem = problem_of(model := covering(1, 400, 600))
    problem = replace(problem, reduced_costs=np.zeros(model.columns))
    short, long = (run(problem, Task(0, Improver(work)), Quiet()) for work in (10**6, 10**7))
    assert short.work < long.work / 3
    whole, stopped = search_state(model), run(problem, Task(0, Improver(2 * 10**6)), Quiet())
    whole.subproblem.solve()
    assert 0 < stopped.iterations < whole.subproblem.engine.iterations / 2
