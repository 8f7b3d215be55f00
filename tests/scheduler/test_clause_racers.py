"""How much work the racers get, and what they go on from."""

import math
from dataclasses import replace

import pytest
from runtime import toy

from pbc.checkpoint.schema import restored, stored
from pbc.scheduler.clause_racers import FIRST_START, SHARES, SHARES_WITHOUT_INCUMBENT, SPARE_START, ClauseRacers
from pbc.scheduler.racing import SearchProgress
from pbc.task.accounts import Effort
from pbc.task.messages import RacerOutcome
from pbc.task.steps import LpRacer

PROGRESS = SearchProgress(toy.knapsack(), Effort(), 10**10, 10**10, math.inf, 0.0, 0.0, 1)


def settle(racers, step, **fields):
    racers.settle(step, 0, RacerOutcome(0, work=step.work_limit, **fields))


def share_of_a_long_run(promise, **changes):
    racers, total, raced = ClauseRacers(), 0, 0
    while total < 10**11:
        progress = replace(PROGRESS, total_work=total, elapsed=total, **changes)
        if step := racers.hire(progress, False):
            settle(racers, step, promise=promise)
            raced += step.work_limit
        total += step.work_limit if step else 10**8
    return raced / total


@pytest.mark.parametrize("promise", [0, 1])
def test_the_share_follows_the_promise_and_falls_once_there_is_an_incumbent(promise):
    assert share_of_a_long_run(promise) == pytest.approx(SHARES_WITHOUT_INCUMBENT[promise], abs=0.02)
    assert share_of_a_long_run(promise, incumbent=10.0) == pytest.approx(SHARES[promise], abs=0.02)


def test_a_search_that_is_near_its_end_is_hardly_raced():
    assert share_of_a_long_run(1, incumbent=10.0, bound=9.99) < 0.02
    assert share_of_a_long_run(1, incumbent=10.0, done=0.98) < 0.02


def test_a_short_tree_of_cheap_nodes_is_not_raced():
    short = replace(PROGRESS, incumbent=10.0, total_work=3 * 10**9)
    assert ClauseRacers().hire(replace(short, effort=Effort(tree_work=10**9, nodes=1000)), False)
    assert not ClauseRacers().hire(replace(short, effort=Effort(tree_work=10**9, nodes=100_000)), False)


def test_none_is_hired_for_a_short_search_or_against_the_directives():
    assert ClauseRacers().hire(PROGRESS, False)
    assert not ClauseRacers().hire(replace(PROGRESS, total_work=FIRST_START - 1), True)
    assert not ClauseRacers().hire(replace(PROGRESS, problem=toy.knapsack(rootheuristic=-1)), True)
    in_the_tree = replace(PROGRESS, effort=Effort(nodes=1))
    assert not ClauseRacers().hire(replace(in_the_tree, problem=toy.knapsack(heuristicfreq=-1)), True)


def test_many_workers_race_in_several_styles_and_each_goes_on_from_its_own_stretch():
    racers, progress = ClauseRacers(), replace(PROGRESS, workers=8, total_work=10**11)
    steps = list(iter(lambda: racers.hire(progress, False), None))
    assert [step.style for step in steps] == [0, 1, 2]
    settle(racers, steps[1], continuation=b"one", promise=1.0)
    (resumed := ClauseRacers()).restore(restored(stored(racers.state())))
    step = resumed.hire(progress, False)
    assert (step.style, step.continuation) == (1, b"one")


def test_after_a_restart_a_racer_starts_afresh():
    racers = ClauseRacers()
    settle(racers, racers.hire(PROGRESS, False), continuation=b"old", promise=1.0)
    assert racers.hire(replace(PROGRESS, effort=Effort(restarts=1), total_work=10**11), False).continuation == b""


def test_a_better_solution_pays_for_another_stretch_at_once():
    racers, progress = ClauseRacers(), replace(PROGRESS, incumbent=10.0)
    settle(racers, step := racers.hire(progress, False))
    assert racers.hire(progress, False) is None
    racers.reward(step, 20.0, 10.0, 0.0)
    assert racers.hire(progress, False)


@pytest.mark.parametrize(("freshness", "restarts", "expected"), [(0.1, 0, 4), (0.9, 0, 1), (0.1, 1, 1)])
def test_half_of_the_idle_workers_race_while_improvers_fail_during_the_first_lp(freshness, restarts, expected):
    known = {"incumbent": 10.0, "effort": Effort(restarts=restarts), "workers": 8, "freshness": freshness}
    racers, progress = ClauseRacers(), replace(PROGRESS, **known)
    assert len(list(iter(lambda: racers.hire(progress, is_free=True), None))) == expected


def test_a_small_crowd_does_not_wait_long_for_its_first_spare_racer():
    early = replace(PROGRESS, incumbent=10.0, workers=2, total_work=2 * SPARE_START, freshness=0.1)
    assert ClauseRacers().hire(early, is_free=True)
    assert not ClauseRacers().hire(early, is_free=False)
    assert not ClauseRacers().hire(replace(early, freshness=0.9), is_free=True)
    assert not ClauseRacers().hire(replace(early, workers=3), is_free=True)


def test_the_barrier_waits_for_the_only_helper_while_the_clauses_show_promise():
    racers, barrier, progress = ClauseRacers(), LpRacer(10**11, True), replace(PROGRESS, workers=2)
    settle(racers, racers.hire(progress, False), promise=1.0)
    assert racers.keep_their_worker(progress, barrier)
    assert not racers.keep_their_worker(replace(progress, workers=3), barrier)
    assert not racers.keep_their_worker(replace(progress, elapsed=10**11), barrier)
    assert not racers.keep_their_worker(replace(progress, problem=toy.knapsack(rootheuristic=-1)), barrier)
    settle(racers, racers.hire(replace(progress, total_work=10**11), False), promise=0.1)
    assert not racers.keep_their_worker(progress, barrier)
