"""A tree with other settings as a racer: its bounds hold, and it ends where the main search would."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hard_judge import faults_in_parallel
from heuristic_support import Quiet, assignment, facilities, problem_of
from scheduler.by_hand import play
from tree_models import job_shop, knapsacks, peer_optimum, tallies

import pbc
from pbc.formats.solution import write_solution
from pbc.mip.run import run
from pbc.mip.tree_racer import OVERTIME, STYLES
from pbc.node_store.store import NodeStore
from pbc.scheduler import tree_racers
from pbc.scheduler.racing import SearchProgress
from pbc.scheduler.scheduler import Scheduler
from pbc.scheduler.tree_racers import MainTree, TreeRacers
from pbc.task.accounts import Effort
from pbc.task.messages import RacerOutcome, Task
from pbc.task.steps import AdoptTree, RootLp, TreeRacer

MODELS = [knapsacks(1), knapsacks(2, whole=False), job_shop(1), facilities(1, 9, 20)]


def relaxed(model, **directives):
    return run(problem_of(model, **directives), Task(0, RootLp()), Quiet()).problem


@pytest.mark.parametrize("style", range(len(STYLES)))
@pytest.mark.parametrize("model", MODELS)
def test_its_bound_rises_to_the_optimum_in_stretches_that_keep_to_their_work(model, style):
    problem, optimum = relaxed(model, mipgap=0), model.sense * peer_optimum(model)[0]
    work, continuation, best, bounds = 3_000_000, b"", None, []
    while continuation or not bounds:
        outcome = run(problem, Task(1, TreeRacer(work, style, continuation), 0, len(bounds), best), Quiet())
        continuation, best = outcome.continuation, outcome.solutions[-1] if outcome.solutions else best
        bounds.append(min(outcome.bound, best.objective if best else math.inf))
        assert outcome.work < (OVERTIME + 0.2) * work
    assert bounds == sorted(bounds) and (best.objective, bounds[-1]) == pytest.approx((optimum, optimum), abs=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_a_raced_solve_keeps_the_debug_solution_and_its_path(model, eager_racers, tmp_path, capsys):
    optimum, x = peer_optimum(model)
    write_solution(tmp_path / "optimum.sol", model, np.where(model.integer, np.round(x), x))
    directives = {"threads": 1, "mipgap": 0, "parallelmode": 1, "window": 24}
    checked = pbc.solve(model, debugsolution=str(tmp_path / "optimum.sol"), **directives)
    assert (checked.objective, checked.bound) == pytest.approx((optimum, optimum), abs=1e-4)
    folder = str(tmp_path / "run")
    assert pbc.solve(model, checkpoint=folder, worklimit=0.008, **directives).status == "limit"
    assert pbc.resume(folder, worklimit=1e9).fingerprint == pbc.solve(model, **directives).fingerprint
    assert tallies(model, capsys, window=24, rootheuristic=0, heuristicfreq=0)[1]["roles/tree racers"][0]


def test_racers_of_both_kinds_keep_the_path_when_their_tasks_are_lost_late_or_run_twice(eager_racers):
    problem = problem_of(job_shop(1), mipgap=0)
    schedulers = (Scheduler(problem, NodeStore(problem.settings), 24, deterministic=True) for _ in range(4))
    first, *others = (play(scheduler, order, 12, run=run) for order, scheduler in enumerate(schedulers))
    assert first.tallies["roles/tree racers"].calls > 3 and first.tallies["roles/clause racers"].calls > 3
    assert all(other.tasks_retried and other.fingerprint == first.fingerprint for other in others)


def test_models_with_hard_numerics_get_right_answers_when_raced(eager_racers):
    assert faults_in_parallel(300, window=24) == {}


@pytest.fixture
def any_lead_wins(eager_racers, monkeypatch):
    monkeypatch.setattr(tree_racers, "_is_ahead", lambda racer, main: racer.done > main.done)


@pytest.mark.parametrize("model", MODELS)
def test_a_tree_that_is_taken_over_keeps_the_optimum_and_outlasts_lost_tasks(model, any_lead_wins):
    optimum, x = peer_optimum(model)
    problem = replace(problem_of(model, mipgap=0), debug_solution=np.where(model.integer, np.round(x), x))
    schedulers = (Scheduler(problem, NodeStore(problem.settings), 24, deterministic=True) for _ in range(2))
    calm, disturbed = (play(scheduler, order, 12, run=run) for order, scheduler in enumerate(schedulers))
    assert calm.tallies["trees taken over"].calls and calm.fingerprint == disturbed.fingerprint
    assert (calm.best.objective, calm.bound) == pytest.approx((model.sense * optimum,) * 2, abs=1e-4)


def test_trees_of_many_kinds_are_taken_over_without_losing_the_optimum(any_lead_wins):
    kinds = [lambda seed: knapsacks(seed, 24, 4), lambda seed: knapsacks(seed, 24, 4, False), job_shop, assignment]
    taken_over = 0
    for seed in range(2, 34):
        optimum, x = peer_optimum(model := kinds[seed % len(kinds)](seed))
        directives = {"mipgap": 0, "seed": seed, "nodeselect": seed % 3}
        problem = replace(problem_of(model, **directives), debug_solution=np.where(model.integer, np.round(x), x))
        summary = play(Scheduler(problem, NodeStore(problem.settings), 24, deterministic=False), seed, 12, run=run)
        assert (summary.best.objective, summary.bound) == pytest.approx((model.sense * optimum,) * 2, abs=1e-4), seed
        taken_over += "trees taken over" in summary.tallies
    assert taken_over >= 12


@pytest.mark.parametrize(
    ("main", "has_won"),
    [
        (MainTree(True, 4.0, 0.1, 100), True),
        (MainTree(True, 6.0, 0.1, 100), False),  # its bound is better
        (MainTree(True, 4.0, 0.4, 100), False),  # it is nearly as far
        (MainTree(False, 4.0, 0.0, 500), True),
        (MainTree(False, 4.0, 0.0, 100), False),  # its root is young
    ],
)
def test_only_a_racer_that_is_well_ahead_hands_its_tree_over(main, has_won):
    racers, outcome = TreeRacers(), RacerOutcome(0, continuation=b"tree", bound=5.0, done=0.5, tree_work=100)
    assert racers.settle(TreeRacer(1), outcome, main) == has_won
    assert (racers.hand_over(), racers.hand_over()) == (AdoptTree(b"tree") if has_won else None, None)


def hired(racers, progress):
    return list(iter(lambda: racers.hire(progress), None))


def test_racers_get_a_share_of_the_workers_and_one_more_once_the_solutions_stall():
    progress = SearchProgress(relaxed(MODELS[0]), Effort(), 10**9, 10**8, 0.0, -1.0, 0.0, 8)
    assert [len(hired(TreeRacers(), replace(progress, freshness=share))) for share in (1, 0)] == [2, 3]
    (spent := TreeRacers()).settle(TreeRacer(1), RacerOutcome(0, work=10**8))
    assert len(hired(spent, progress)) == 2
    assert len(hired(TreeRacers(), replace(progress, workers=2))) == 1
    assert not hired(TreeRacers(), replace(progress, problem=problem_of(MODELS[0])))
    assert not hired(TreeRacers(), replace(progress, problem=relaxed(MODELS[0], nodelim=100)))


@pytest.mark.parametrize(("lead", "expected"), [(1, b"tree"), (0, b"")])
def test_a_racer_goes_on_only_while_it_is_ahead_of_the_root(lead, expected):
    racers, progress = TreeRacers(), SearchProgress(relaxed(MODELS[0]), Effort(), 10**9, 10**8, 0.0, -1.0, 0.0, 2)
    outcome = RacerOutcome(0, continuation=b"tree", bound=progress.problem.reduced_bound + lead)
    racers.settle(racers.hire(progress), outcome)
    assert racers.hire(progress).continuation == expected
