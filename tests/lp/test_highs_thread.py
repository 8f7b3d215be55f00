"""pbc's HiGHS and the caller's leave each other alone, and racers run side by side."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest
from lp_models import random_lp, random_qp
from tree_models import knapsacks

import pbc
from pbc.lp.continuous import race
from pbc.lp.highs import highs_lp
from pbc.lp.highs_thread import LeftRunning


def own_run(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.addVar(0, 1)
    highs.setOptionValue("threads", threads)
    return highs.run() == highspy.HighsStatus.kOk


def every_use_of_highs():
    lp = random_lp(1, 30, 50, 0.1)
    infeasible = pbc.Model([1, 1], [[1, 1], [1, 1]], [2, -np.inf], [np.inf, 1])
    results = [
        pbc.solve(lp, sensitivity=True),
        pbc.solve(replace(lp, basis=pbc.solve(lp).basis), advance=2),
        pbc.solve(lp, concurrentopt=True),
        pbc.solve(random_qp(1)),
        pbc.solve(infeasible, iisfind=1),
        pbc.solve(pbc.Model([-1, -1], [[1, -1]], 0, 1)),
        pbc.solve(knapsacks(items=6, rows=2), threads=1, startalgorithm=4, mipalgorithm=1),
    ]
    return [result.status for result in results] == ["optimal"] * 4 + ["infeasible", "unbounded", "optimal"]


@pytest.mark.parametrize("threads", [1, 5])
@pytest.mark.parametrize("goes_first", [False, True])
def test_the_callers_highs_keeps_its_threads(goes_first, threads):
    def program():
        return [not goes_first or own_run(threads), every_use_of_highs(), own_run(threads)]

    with ThreadPoolExecutor(1) as fresh_thread:
        assert all(fresh_thread.submit(program).result())


def test_a_highs_that_does_not_answer_a_stop_can_be_left():
    held, released = threading.Event(), threading.Event()
    highs = highs_lp(random_lp(1, 30, 50))
    highs.stop_when(held.is_set, lambda done: held.set() or released.wait(60))
    highs.patience = 0
    with pytest.raises(LeftRunning):
        highs.run()
    released.set()


def test_every_racer_starts_before_the_first_ends(monkeypatch):
    events, attempt = [], race.attempt

    def noted(*arguments):
        events.append("start")
        answer = attempt(*arguments)
        events.append("end")
        return answer

    monkeypatch.setattr(race, "attempt", noted)
    model = replace(random_lp(2, 300, 600, 0.03), integer=np.arange(600) < 1)
    assert pbc.solve(model, startalgorithm=6, threads=1, nodelim=0).root.lp_bound is not None
    assert events[:3] == ["start"] * 3
