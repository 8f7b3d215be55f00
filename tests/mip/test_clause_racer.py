"""The clause search as a racer: it goes on where it stopped, and what it proves is true."""

from dataclasses import replace

import numpy as np
import pytest
from heuristic_support import Quiet, assignment, facilities, problem_of
from tree_models import clauses, job_shop, peer_optimum, tallies

import pbc
from pbc.formats.solution import write_solution
from pbc.mip.conflicts.sharing import parts_of
from pbc.mip.run import run
from pbc.model.errors import DebugSolutionError
from pbc.task import wire
from pbc.task.messages import Task
from pbc.task.steps import ClauseRacer

UNSATISFIABLE = clauses(0, variables=190, ratio=4.6)
MODELS = [clauses(1, 60), clauses(2, 70, 3.5), job_shop(1, 4, 3), assignment(0, 3, 9), facilities(0, 6, 9)]


def stretches(problem, work, count=200, goes_on=True, style=0):
    """The outcomes, up to one that ends the search."""
    continuation, best = b"", None
    for number in range(count):
        outcome = run(problem, Task(number, ClauseRacer(work, style, continuation), 0, number, best), Quiet())
        yield outcome
        if outcome.is_exhausted:
            return
        continuation, best = outcome.continuation * goes_on, outcome.solutions[-1] if outcome.solutions else best


def test_short_stretches_prove_together_what_none_does_alone():
    problem = problem_of(UNSATISFIABLE)
    joined = list(stretches(problem, 5_000_000))
    assert joined[-1].is_exhausted and len(joined) > 3
    assert not any(outcome.is_exhausted for outcome in stretches(problem, 5_000_000, len(joined), goes_on=False))


def test_a_stretch_is_a_pure_function():
    one, other = ([wire.encode(each) for each in stretches(problem_of(UNSATISFIABLE), 10**6, 4)] for _ in range(2))
    assert one == other and len(set(one)) == 4


@pytest.mark.parametrize("style", range(3))
@pytest.mark.parametrize("model", MODELS)
def test_it_ends_at_the_optimum_and_no_conflict_for_the_tree_excludes_that(model, style):
    optimum, x = peer_optimum(model)
    outcomes, best = list(stretches(problem_of(model, mipgap=0), 3_000_000, style=style)), np.inf
    for outcome in outcomes:
        best = min([best, *(solution.objective for solution in outcome.solutions)])
        words, at = np.frombuffer(parts_of(outcome.conflicts)[0], np.int32), 0
        while at < len(words) and best > optimum + 1e-4:
            keys, values = words[at + 1 : at + 1 + 2 * words[at]].reshape(-1, 2).T
            assert not np.where(keys & 1, x[keys >> 1] < values + 0.5, x[keys >> 1] > values - 0.5).all()
            at += 1 + 2 * words[at]
    assert outcomes[-1].is_exhausted and best == pytest.approx(optimum, abs=1e-4)


def test_a_debug_solution_that_is_cut_off_is_reported():
    problem = replace(problem_of(UNSATISFIABLE), debug_solution=np.zeros(UNSATISFIABLE.columns))
    with pytest.raises(DebugSolutionError, match="clause search"):
        list(stretches(problem, 10**7))


def test_a_formula_is_more_promising_than_a_knapsack_that_only_its_objective_bounds():
    rng = np.random.default_rng(0)
    knapsack = pbc.Model(
        -rng.integers(50, 99, 900), rng.integers(50, 99, (1, 900)), -np.inf, 33_000, upper=1, integer=True
    )
    promises = [list(stretches(problem_of(model), 10**7, 2))[-1].promise for model in (UNSATISFIABLE, knapsack)]
    assert promises[0] > 0.5 and promises[1] < 0.1


@pytest.mark.parametrize("model", MODELS)
def test_a_raced_solve_keeps_the_debug_solution_and_its_path(model, eager_racers, tmp_path, capsys):
    optimum, x = peer_optimum(model)
    write_solution(tmp_path / "optimum.sol", model, np.where(model.integer, np.round(x), x))
    directives = {"threads": 1, "mipgap": 0, "presolve": 0, "parallelmode": 1, "window": 4}
    result = pbc.solve(model, debugsolution=str(tmp_path / "optimum.sol"), **directives)
    assert result.objective == pytest.approx(optimum, abs=1e-4)
    folder = str(tmp_path / "run")
    assert pbc.solve(model, checkpoint=folder, worklimit=0.0012, **directives).status == "limit"
    assert pbc.resume(folder, worklimit=1e9).fingerprint == pbc.solve(model, **directives).fingerprint
    assert tallies(model, capsys, rootheuristic=0)[1]["heuristics/clause racer"][0]
