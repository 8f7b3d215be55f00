"""A solution reaches the user, and the search, while its task is still running."""

import math
import threading

import pytest
from runtime import toy
from runtime.real import multiple_knapsack
from runtime.toy import path_of

import pbc
from pbc.report.log import Log
from pbc.runtime import search
from pbc.runtime.events import Pulse
from pbc.runtime.rig import Rig


def stop_at_the_first_solution(folder, inline, **directives):
    problem, interrupt = toy.knapsack(workfiledir=folder, rootheuristic=-1, **directives), threading.Event()
    log, shown = Log(problem.settings, None), []

    def hear(event):
        if isinstance(event, Pulse) and event.x is not None:
            shown.append(event.objective)
            interrupt.set()

    log.watch(hear)
    summary = search.run_search(problem, math.inf, interrupt, log, Rig("runtime.rigged:waits_to_be_heard", inline))
    assert not (folder / "unheard").exists() and summary.best.objective <= problem.original.sense * shown[0]


def test_one_worker_shows_it_at_once(tmp_path):
    stop_at_the_first_solution(tmp_path, True, threads=1)
    assert (tmp_path / "heard").exists()


@pytest.mark.parametrize("mode", [-1, 1])
def test_a_worker_process_sends_it_ahead(tmp_path, mode):
    stop_at_the_first_solution(tmp_path, False, threads=2, parallelmode=mode)


@pytest.mark.parametrize("mode", [-1, 1])
def test_a_ray_actor_sends_it_ahead(tmp_path, ray_address, mode):
    stop_at_the_first_solution(tmp_path, False, threads=2, parallelmode=mode, address=ray_address)


@pytest.mark.parametrize("directives", [{}, {"worklimit": 0.02}, {"window": 4, "nodelim": 300}, {"solutionlim": 3}])
def test_what_is_shown_improves_and_ends_at_the_result_on_the_same_path(directives):
    model, seen = multiple_knapsack(5, 36), []
    result = pbc.solve(model, threads=1, progress_callback=seen.append, **directives)
    shown = [each.objective for each in seen if each.improved]
    assert shown == sorted(set(shown)) and shown[-1] == result.objective
    assert path_of(result) == path_of(pbc.solve(model, threads=1, **directives))
