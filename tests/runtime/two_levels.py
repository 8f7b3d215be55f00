"""Searches whose groups are so small that a few workers make two levels."""

import functools
import math
import os
import signal
import threading
import time
from pathlib import Path

from runtime import toy

from pbc.report.log import Log
from pbc.runtime.coordinator import coordinate
from pbc.runtime.job import SearchJob
from pbc.runtime.rig import Rig
from pbc.runtime.search import run_search
from pbc.runtime.simulated import Costs, SimulatedPool
from pbc.scheduler.groups import group_task_of
from pbc.task.summary import Ending

SMALL = 2  # workers in a group
WIDE = {"parallelmode": 1, "window": 16}
ROLE = "roles/tree in groups"
TOY = "runtime.toy:run"


def knapsack(**directives):
    return toy.knapsack(20, **WIDE | directives)


def solve(problem, runner=TOY, inline=True, lines=None, interrupt=None, group_size=SMALL, resumed=None):
    log, rig = Log(problem.settings, None if lines is None else lines.append), Rig(runner, inline, group_size)
    return run_search(problem, time.monotonic() + 120, interrupt or threading.Event(), log, rig, resumed)


def simulate(problem, runner=TOY, lines=None, group_size=SMALL, stop_at=math.inf):
    settings, pool = problem.settings, SimulatedPool(problem.settings.threads, Costs(), runner)

    class Alarm:
        def is_set(self):
            return pool.now() >= stop_at

    job = SearchJob(settings, problem, ".", folder=settings.checkpoint, group_size=group_size)
    return coordinate(job, pool, Alarm(), Log(settings, None if lines is None else lines.append)), pool


@functools.cache
def undisturbed():
    summary = solve(knapsack())
    assert (summary.ending, summary.best.objective) == (Ending.EXHAUSTED, optimum())
    assert summary.tallies[ROLE].calls > 16
    return summary


@functools.cache
def optimum():
    """By a search on one level."""
    return toy.solve(knapsack(window=1)).best.objective


def is_first(problem, name):
    """Only for one caller, in whatever process."""
    try:
        Path(problem.settings.workfiledir, name).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def dies_once_in_a_group(problem, task, signals):
    """Once there is an incumbent, the tasks of groups make the file `waits`, and wait for `go`."""
    folder, whole = Path(problem.settings.workfiledir), group_task_of(task.number)
    if whole is not None and is_first(problem, "died"):
        os.kill(os.getpid(), signal.SIGKILL)
    if whole is not None and task.incumbent:
        (folder / "waits").touch()
        while not (folder / "go").exists() and not signals.stopped():
            time.sleep(0.005)
    return toy.run(problem, task, signals)
