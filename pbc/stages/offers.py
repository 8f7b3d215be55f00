"""Points from outside the search. They must pass what any solution must."""

import os
import queue
from collections.abc import Callable

import numpy as np

from pbc.checkpoint.reader import Checkpoint
from pbc.formats.solution import read_solution
from pbc.mip.state.incumbent import Incumbent
from pbc.model.errors import InputError
from pbc.model.matrix import Floats
from pbc.native.meter import Meter
from pbc.report.log import Log
from pbc.report.run_folder import INCUMBENT
from pbc.task.callbacks import SolutionQueue, as_point
from pbc.task.problem import Problem
from pbc.task.solution import Solution

SOURCE = "solution_queue"
MOST_AT_ONCE = 256  # so that a thread that never stops putting cannot hold the search up for good


class QueuedSolutions:
    """Checked in the caller's thread, where the queue and the lazy callback are."""

    def __init__(self, points: SolutionQueue, problem: Problem, should_stop: Callable[[], bool], log: Log) -> None:
        self._points, self._problem, self._should_stop, self._log = points, problem, should_stop, log
        self._best: Solution | None = None

    def take(self) -> list[Solution]:
        """Those that have come since the last call. Raises only what the lazy callback causes."""
        solutions = []
        for _ in range(MOST_AT_ONCE):
            try:
                x = as_point(self._points.get_nowait(), self._problem.original, SOURCE)
            except queue.Empty:
                break
            except InputError as error:  # another thread's slip should not end a long run
                self._log.notice(f"{error}; that point is ignored")
                continue
            if solution := _checked(self._problem, x, SOURCE, self._best, self._should_stop):
                solutions.append(solution)
                self._best = solution
            else:
                self._log.line(f"A point from {SOURCE} gave no feasible solution that is better", 2)
        return solutions


def last_incumbent(saved: Checkpoint, problem: Problem, should_stop: Callable[[], bool], log: Log) -> Solution | None:
    """The one in the run's folder, if it is better than the checkpoint's, which may be minutes older."""
    path = os.path.join(saved.folder, INCUMBENT)
    if not saved.is_unfinished or not os.path.exists(path):
        return None
    try:
        x = read_solution(path, problem.original)
    except InputError as error:
        log.notice(f"{error}; the search goes on with the checkpoint's own incumbent")
        return None
    best = saved.summary.best
    if best and problem.original.sense * problem.original.objective(x) >= best.objective:
        return None
    return _checked(problem, x, "saved incumbent", best, should_stop)


def _checked(
    problem: Problem, x: Floats, source: str, best: Solution | None, should_stop: Callable[[], bool]
) -> Solution | None:
    incumbent = Incumbent(problem, best, Meter(should_stop))
    incumbent.offer_original(np.r_[x, np.zeros(problem.whole.columns - len(x))], source)
    return incumbent.found[-1] if incumbent.found else None
