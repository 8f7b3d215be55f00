"""The one drive loop: it joins the scheduler to a pool, the clock and the log."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from pbc.directives.table import Settings
from pbc.node_store.store import NodeStore
from pbc.report.log import Log
from pbc.report.node_log import NodeLog
from pbc.runtime.pool import Lost, Pool, Reply
from pbc.runtime.rig import execute
from pbc.scheduler.scheduler import Applied, Scheduler
from pbc.task.failure import Failure
from pbc.task.messages import Task
from pbc.task.problem import Problem
from pbc.task.summary import Ending, Summary

TICK = 0.05  # seconds between looks at the clock and the interrupt while waiting for workers
GRACE = 0.5  # seconds that stopped tasks have to return what they hold
MOST_DEATHS = 3  # of workers, on one task
WINDOW_PER_WORKER = 2


def is_deterministic(settings: Settings) -> bool:
    return settings.parallelmode == 1 or settings.parallelmode == 0 and settings.threads <= 1


def worker_count(settings: Settings, cores: int) -> int:
    """More workers than the window holds tasks would never have one."""
    workers = settings.threads or cores
    return min(workers, settings.window) if is_deterministic(settings) and settings.window else workers


def window_size(settings: Settings, workers: int) -> int:
    if not is_deterministic(settings):
        return workers
    return settings.window or (1 if workers == 1 else WINDOW_PER_WORKER * workers)


class Coordinator:
    """Also the Signals of an inline task, through which it keeps the pool and the log going meanwhile."""

    def __init__(
        self, problem: Problem, pool: Pool, runner: str, deadline: float, interrupt: threading.Event, log: Log
    ) -> None:
        settings = problem.settings
        deterministic, window = is_deterministic(settings), window_size(settings, pool.size)
        self._pool = pool
        self._runner = runner
        self._deadline = deadline
        self._interrupt = interrupt
        self._log = log
        self._store = NodeStore(settings)
        self._scheduler = Scheduler(problem, self._store, window, deterministic)
        self._node_log = NodeLog(log, self._scheduler, problem.original.sense)
        self._failure: Failure | None = None
        self._deaths: Counter[int] = Counter()
        self._inline_now = self._ran_inline = False
        self._signalled = math.inf
        self._on_incumbent: Callable[[Summary], object] | None = None
        mode = f"deterministic with a window of {window}" if deterministic else "opportunistic"
        log.line(f"Search: {pool.size} worker{'s' * (pool.size > 1)}, {mode}", 2)
        if settings.window and not deterministic:
            log.line("window has no effect here: the search is opportunistic; parallelmode=1 changes that", 0)

    def run(self, on_incumbent: Callable[[Summary], object] | None = None) -> Summary:
        self._on_incumbent = on_incumbent
        with closing(self._store), closing(self._pool):
            try:
                self._search()
                self._collect_stopped_tasks()
            except Exception as error:
                self._fail(Failure.of(error))
        if self._failure:
            self._failure.pass_on()
        summary = self.summary()
        self._node_log.finish(summary.tallies)
        return summary

    def summary(self) -> Summary:
        hosts = self._pool.took_part() + [self._pool.host] * self._ran_inline
        workers = min(max(len(hosts), 1), self._pool.size)
        return replace(self._scheduler.summary(), workers=workers, hosts=max(len(set(hosts)), 1))

    def stopped(self) -> bool:
        try:
            self._serve(0)
        except Exception as error:  # it must not unwind through the task, which could take it for its own
            self._fail(Failure.of(error))
        return self._scheduler.ending is not None

    def incumbent(self) -> float:
        return math.inf if self._scheduler.deterministic else self._scheduler.incumbent

    def _search(self) -> None:
        self._serve(0)
        while self._scheduler.ending is None:
            if self._pool.allows_inline() and (task := self._scheduler.next_task()):
                self._run_inline(task)
                self._serve(0)
            else:
                self._serve(TICK)

    def _run_inline(self, task: Task) -> None:
        self._inline_now = self._ran_inline = True
        reply = execute(self._runner, self._scheduler.problems[task.version], task, self)
        self._inline_now = False
        self._handle(reply)

    def _serve(self, seconds: float) -> None:
        """One round of everything but running a task."""
        if self._interrupt.is_set():
            self._show(self._scheduler.stop(Ending.INTERRUPTED))
        elif time.monotonic() >= self._deadline:
            self._show(self._scheduler.stop(Ending.TIME_LIMIT))
        if self._scheduler.ending:
            return
        replies = self._pool.wait(seconds)
        if self._scheduler.deterministic:  # its tasks are cut already, so no worker need wait for the store
            self._dispatch()
        for reply in replies:
            self._handle(reply)
        self._dispatch()
        if self.incumbent() < self._signalled:
            self._signalled = self.incumbent()
            self._pool.signal(self._signalled, stop=False)
        self._node_log.tick()

    def _dispatch(self) -> None:
        pool = self._pool
        while pool.has_idle_worker() and pool.running() + self._inline_now < pool.size:
            task = self._scheduler.next_task()
            if task is None:
                return
            pool.submit(task, self._scheduler.problems)

    def _handle(self, reply: Reply) -> None:
        if isinstance(reply, Failure):
            self._fail(reply)
        elif not isinstance(reply, Lost):
            self._show(self._scheduler.deliver(reply))
        elif reply.number is None:
            self._log.line(f"A worker was lost ({reply.cause})")
        elif self._scheduler.ending is None:
            self._deaths[reply.number] += 1
            if self._deaths[reply.number] < MOST_DEATHS:
                self._log.line(f"A worker was lost ({reply.cause}); task {reply.number} runs again")
                self._scheduler.retry(reply.number)
            else:
                self._scheduler.stop(Ending.FAILED, f"{MOST_DEATHS} workers died on task {reply.number}: {reply.cause}")

    def _fail(self, failure: Failure) -> None:
        self._failure = self._failure or failure
        self._scheduler.stop(failure.ending, failure.detail)

    def _collect_stopped_tasks(self) -> None:
        self._pool.signal(self._signalled, stop=True)
        end = time.monotonic() + GRACE
        while self._scheduler.takes_outcomes and self._pool.running() and (left := end - time.monotonic()) > 0:
            for reply in self._pool.wait(left):
                self._handle(reply)

    def _show(self, applied: list[Applied]) -> None:
        for each in applied:
            self._node_log.show(each)
        if self._on_incumbent and any(each.improvements for each in applied):
            self._on_incumbent(self.summary())
