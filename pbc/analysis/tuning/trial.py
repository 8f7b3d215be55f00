"""One solve of one model on one worker, measured in counted work."""

import threading
import time
from collections.abc import Callable

import numpy as np

from pbc.directives.table import Settings
from pbc.formulation.formulate import formulate
from pbc.lp.continuous.job import ContinuousJob
from pbc.lp.continuous.solve import solve_continuous
from pbc.lp.highs_work import pivot_work
from pbc.mip.presolve.problem import presolved
from pbc.mip.run import run
from pbc.mip.sub_mip import STEP_WORK
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.node_store.files import node_file_parent
from pbc.process.apart import Died, Stopped
from pbc.report.log import Log
from pbc.runtime.coordinator import coordinate
from pbc.runtime.job import SearchJob
from pbc.runtime.pool import Executor
from pbc.task.callbacks import Callbacks
from pbc.task.cutoffs import relative_gap
from pbc.task.messages import Outcome, Signals, Task
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.summary import FINISHED

WIDEST_GAP = 10.0  # also that of a trial with no solution


def is_lp(model: Model, callbacks: Callbacks | None) -> bool:
    return model.is_plain and not model.is_discrete and not model.quadratic and not callbacks


class Trial(Executor, Signals):
    """It is the pool of its own search, and so sees the work of every task. Past `cap` it gives up."""

    def __init__(self, cap: float, seconds: float, should_stop: Callable[[], bool], log: Log) -> None:
        super().__init__()
        self.work = 0
        self._cap, self._deadline, self._should_stop, self._log = cap, time.monotonic() + seconds, should_stop, log
        self._interrupt = threading.Event()
        self._task: tuple[Meter, Signals] | None = None

    def gap_left(self, model: Model, settings: Settings, callbacks: Callbacks | None) -> float | None:
        """None if the model is solved."""
        return self._solve_lp(model, settings) if is_lp(model, callbacks) else self._search(model, settings, callbacks)

    def run_inline(self, runner: str, problem: Problem, task: Task, signals: Signals) -> Outcome:
        meter = Meter(self.stopped)
        self._task = meter, signals
        outcome = run(problem, task, self, meter)
        self._task = None
        self.work += outcome.work + STEP_WORK
        self._is_over(0)
        return outcome

    def stopped(self) -> bool:
        return self._task is not None and (self._is_over(self._task[0].work) | self._task[1].stopped())

    def incumbent(self) -> float:
        return np.inf

    def found(self, solution: Solution) -> None:
        """The outcome is soon enough."""

    def _is_over(self, running_work: int) -> bool:
        if self.work + running_work > self._cap or time.monotonic() >= self._deadline or self._should_stop():
            self._interrupt.set()
        return self._interrupt.is_set()

    def _solve_lp(self, model: Model, settings: Settings) -> float | None:
        pivot = pivot_work(model.rows, model.matrix.nonzeros)
        job = ContinuousJob(
            model, settings, lambda: self._is_over(0), self._deadline, outrun=lambda done: self._is_over(done * pivot)
        )
        answer = solve_continuous(job)
        self.work = answer.work * pivot + STEP_WORK
        self._log.line(f"{answer.code.message} after {answer.iterations} iterations")
        return WIDEST_GAP if answer.code.status in ("limit", "error") else None

    def _search(self, model: Model, settings: Settings, callbacks: Callbacks | None) -> float | None:
        try:
            formulation = formulate(model, settings, callbacks, lambda: self._is_over(0))
        except (Stopped, Died):
            return WIDEST_GAP
        whole, extras = (formulation.model, formulation.extras) if formulation else (model.minimized(), None)
        start = None if model.start is None else np.r_[model.start, np.full(whole.columns - model.columns, np.nan)]
        meter: Meter = Meter(lambda: self._is_over(meter.work))
        parts = {"start": start, "formulation": formulation, "extras": extras, "callbacks": callbacks}
        problem, _ = presolved(Problem(model, settings, whole, **parts), meter)  # type: ignore[arg-type]
        self.work += meter.work + STEP_WORK
        if problem is None:
            return None
        job = SearchJob(settings, problem, node_file_parent(settings.workfiledir))
        summary = coordinate(job, self, self._interrupt, self._log)
        if summary.ending in FINISHED:
            return None
        return min(relative_gap(summary.best.objective, summary.bound), WIDEST_GAP) if summary.best else WIDEST_GAP
