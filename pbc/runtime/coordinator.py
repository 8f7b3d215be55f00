"""The one drive loop: it joins the scheduler to a pool, the clocks, the checkpoints and the log."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from pbc.checkpoint.reader import Checkpoint, OpeningStopped, left_unsaved
from pbc.model.errors import InputError
from pbc.node_store.files import NodeFileError, NoSpaceError
from pbc.node_store.store import NodeStore
from pbc.runtime.events import Fault
from pbc.runtime.job import Offers, SearchJob, is_deterministic, window_size
from pbc.runtime.keeper import Keeper
from pbc.runtime.listener import Listener
from pbc.runtime.monitor import Monitor
from pbc.runtime.node_log import NodeLog
from pbc.runtime.pool import SIGNAL_PAUSE, Executor, Lost, Question, Reply
from pbc.scheduler.group_tasks import GroupTasks
from pbc.scheduler.groups import group_task_of
from pbc.scheduler.scheduler import Applied, Scheduler
from pbc.task.callbacks import CallbackError
from pbc.task.failure import Failure
from pbc.task.messages import Outcome, Task, TaskProgress
from pbc.task.solution import Solution
from pbc.task.steps import GroupSubtrees, is_background
from pbc.task.summary import FINISHED, Ending, Summary

TICK = 0.05  # seconds between looks at the clock and the interrupt while waiting for workers
GRACE = 0.5  # seconds that stopped tasks have to return what they hold
REPORT_INTERVAL = 1.0
MOST_DEATHS = 3  # of workers, on one task


def coordinate(
    job: SearchJob,
    pool: Executor,
    interrupt: threading.Event,
    log: Listener,
    should_leave: Callable[[], bool] | None = None,
    report: Callable[[Summary], object] | None = None,
    offers: Offers = list,
) -> Summary:
    """Runs the job, and closes the pool.

    Once `should_leave` says so, the search is saved and ends as DISPLACED.
    `report` gets a summary for each new incumbent, and every second.
    """
    store = NodeStore(replace(job.settings, workfiledir=job.node_parent))
    keeper = Keeper(job, lambda: job.reason_to_stop(interrupt) is not None)
    with closing(keeper), closing(store), closing(pool):
        try:
            keeper.open()
            coordinator = _Coordinator(job, pool, store, keeper, interrupt, log, offers)
        except OpeningStopped:
            saved = Checkpoint(job.source) if job.source else None
            summary = saved.summary.with_solution(saved.spare) if saved else Summary(Ending.INTERRUPTED)
            return replace(summary, ending=job.reason_to_stop(interrupt) or Ending.INTERRUPTED, detail="")
        return coordinator.run(should_leave, report)


class _Coordinator:
    """Also the Signals of an inline task, through which it keeps everything else going meanwhile."""

    def __init__(
        self,
        job: SearchJob,
        pool: Executor,
        store: NodeStore,
        keeper: Keeper,
        interrupt: threading.Event,
        log: Listener,
        offers: Offers,
    ) -> None:
        self._job, self._pool, self._store, self._keeper = job, pool, store, keeper
        self._interrupt, self._log, self._offers = interrupt, log, offers
        deterministic, earlier_window = is_deterministic(job.settings), keeper.saved.window if keeper.saved else 0
        window = window_size(job.settings, deterministic and job.wanted_workers or pool.size, earlier_window)
        group_size = job.group_size if deterministic or pool.may_have_groups else 0
        self._scheduler = Scheduler(keeper.start(), store, window, deterministic, group_size)
        self._own_group = GroupTasks(deterministic)  # those that no group's scheduler takes
        if keeper.spare and not deterministic:
            self._scheduler.offer(keeper.spare)
        sense = next(iter(self._scheduler.problems.values())).original.sense
        self._node_log = NodeLog(log, self._scheduler, sense)
        self._monitor = Monitor(log, self._scheduler, pool, store, sense) if log.is_watched else None
        self._scheduler.show, self._scheduler.show_offered = self._show, self._show_offered
        # The scheduler hears of a stop only after the last checkpoint, because stopped tasks return partial outcomes.
        self._stop: tuple[Ending, str] | None = None
        self._late: list[Outcome] = []
        self._failure: Failure | None = None
        self._why_unsaved = ""
        self._is_end_saved = self._sent_background = False
        self._deaths: Counter[int] = Counter()
        self._signalled = self._scheduler.incumbent
        self._should_leave: Callable[[], bool] | None = None
        self._report: Callable[[Summary], object] | None = None
        self._report_due = self._signal_due = -math.inf
        self._workers, self._inline_task = pool.size, -1
        self._inline_finds: list[Solution] = []  # since that task's last report
        self._log_mode(earlier_window)
        if job.settings.window and not deterministic and not job.has_moved:
            log.line("window has no effect here: the search is opportunistic; parallelmode=1 changes that", 0)

    def run(self, should_leave: Callable[[], bool] | None, report: Callable[[Summary], object] | None) -> Summary:
        self._should_leave, self._report = should_leave, report
        self._guarded(self._search)
        self._guarded(self._wind_up)
        if self._stop:
            self._scheduler.stop(*self._stop)
        if self._failure:
            self._failure.pass_on()
        summary = self._summary()
        if summary.ending is not Ending.DISPLACED:
            if self._job.settings.checkpoint and not self._is_end_saved:
                summary = left_unsaved(summary, self._job.folder, self._log.line)
            self._node_log.finish(summary.tallies)
        if report:
            report(summary)
        if self._monitor:
            self._monitor.finish(summary)
        return summary

    def stopped(self) -> bool:
        self._guarded(lambda: self._serve(0))  # nothing may unwind through the task, which could take it for its own
        return self._is_over()

    def incumbent(self) -> float:
        return math.inf if self._scheduler.deterministic else self._scheduler.incumbent

    def found(self, solution: Solution) -> None:
        self._inline_finds.append(solution)
        self._guarded(lambda: self._take_early(solution))

    def reached(self, work: int) -> None:
        progress, self._inline_finds = TaskProgress(self._inline_task, work, tuple(self._inline_finds)), []
        self._guarded(lambda: self._hear(progress))

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            action()
        except Exception as error:
            self._scheduler.is_whole = False
            self._fail(Failure.of(error))

    def _is_over(self) -> bool:
        return self._stop is not None or self._scheduler.ending is not None

    def _end(self, ending: Ending, detail: str = "") -> None:
        if not self._is_over():
            self._stop = ending, detail

    def _fail(self, failure: Failure) -> None:
        self._failure = self._failure or failure
        self._end(failure.ending, failure.detail)

    def _summary(self) -> Summary:
        hosts, summary = self._pool.took_part(), self._scheduler.summary()
        workers = min(max(len(hosts), 1), self._pool.largest_size)
        summary = replace(summary, workers=workers, hosts=max(len(set(hosts)), 1), usage=self._pool.usage())
        summary = replace(summary, detail=summary.detail or self._why_unsaved)
        return summary if summary.ending in FINISHED else summary.with_solution(self._keeper.spare)

    def _log_mode(self, earlier_window: int) -> None:
        workers, window = self._pool.size, self._scheduler.window
        mode = f"deterministic with a window of {window}" if self._scheduler.deterministic else "opportunistic"
        levels = ", on two levels" * self._scheduler.has_two_levels
        self._log.line(f"Search: {workers} worker{'s' * (workers > 1)}, {mode}{levels}", 2)
        if self._scheduler.deterministic and earlier_window not in (0, window):
            self._log.line(f"The window was {earlier_window}, so the search takes another path from here", 1)

    # The search

    def _search(self) -> None:
        self._serve(0)
        while not self._is_over():
            if self._pool.allows_inline() and (task := self._next_task(is_inline=True)):
                self._inline_task, self._inline_finds = task.number, []
                self._handle(
                    self._pool.run_inline(self._job.runner, self._scheduler.problems[task.version], task, self)
                )
                self._serve(0)
            else:
                self._serve(TICK)

    def _serve(self, seconds: float) -> None:
        """One round of everything but running a task."""
        job = self._job
        if ending := job.reason_to_stop(self._interrupt):
            self._end(ending)
        elif job.cpu_limit < math.inf and self._pool.usage().cpu >= job.cpu_limit:
            self._end(Ending.TIME_LIMIT)
        for solution in () if self._is_over() else self._offered():
            self._scheduler.offer(solution)
        if not self._is_over():
            self._save_or_leave()
        if self._is_over():
            return
        if self._scheduler.has_two_levels:
            self._pool.form_groups(job.group_size, self._scheduler.deterministic)
        replies = self._pool.wait(0 if self._dispatch() else seconds)
        self._pool.fit_to(self._backlog)  # before any that have replied get new tasks
        if self._pool.size != self._workers:
            self._follow_pool()
        if self._scheduler.deterministic:  # its tasks exist already, so no worker need wait for the store
            self._dispatch()
        for reply in replies:
            self._handle(reply)
            self._dispatch()
        if self._scheduler.best and not self._scheduler.deterministic:
            self._pool.share(self._scheduler.best)
        if self.incumbent() < self._signalled and self._pool.now() >= self._signal_due:
            self._signalled, self._signal_due = self.incumbent(), self._pool.now() + SIGNAL_PAUSE * self._pool.running()
            self._pool.signal(self._signalled, stop=False)
        self._node_log.tick()
        if self._monitor:
            self._monitor.tick()
        if self._report and time.monotonic() >= self._report_due:
            self._report_due = time.monotonic() + REPORT_INTERVAL
            self._report(self._summary())

    def _backlog(self) -> int:
        """A deterministic search must run the tasks of its window, even at the root and however few workers it has."""
        return self._scheduler.window if self._scheduler.deterministic else self._scheduler.open_nodes

    def _follow_pool(self) -> None:
        scheduler, self._workers = self._scheduler, self._pool.size
        earlier_window = scheduler.window
        scheduler.widen(window_size(self._job.settings, self._workers, earlier_window))
        self._log_mode(earlier_window)

    def _dispatch(self) -> bool:
        """True if it has broken off after a background task, since a reply that the search needs may have come."""
        pool, scheduler = self._pool, self._scheduler
        for cancelled in scheduler.cancelled, self._own_group.cancelled:
            while cancelled:
                pool.cancel(cancelled.pop())
        while pool.has_idle_worker() and not self._is_over():
            if self._sent_background and self._double_straggler():  # since such tasks may never run out
                continue
            if task := self._next_task():
                pool.submit(task, scheduler.problems)
                self._sent_background = is_background(task.step)
                if self._sent_background:
                    return True
            elif not self._double_straggler():
                break
        return False

    def _double_straggler(self) -> bool:
        if (number := self._pool.double_straggler(self._scheduler.problems)) is not None:
            self._fault(self._pool.lane_of(number), f"Task {number} is overdue, and runs on a second worker", 3)
        return number is not None

    def _next_task(self, is_inline: bool = False) -> Task | None:
        """A group task is split up here, unless a group's scheduler can take it. The oldest task goes first."""
        while not (task := self._own_group.next_task()) and not self._is_over():
            task = self._scheduler.next_task()
            if not task or not isinstance(task.step, GroupSubtrees) or self._pool.groups and not is_inline:
                break
            self._own_group.add(self._scheduler.problems[task.version], task)
            self._end_group_tasks()
        return task

    def _end_group_tasks(self) -> None:
        for outcome in self._own_group.take_outcomes():
            self._handle(outcome)

    def _handle(self, reply: Reply) -> None:
        if isinstance(reply, Failure):
            self._fail(reply)
        elif isinstance(reply, Lost):
            self._handle_loss(reply)
        elif isinstance(reply, Question):
            self._answer(reply)
        elif isinstance(reply, Solution):
            self._take_early(reply)
        elif isinstance(reply, TaskProgress):
            self._hear(reply)
        elif group_task_of(reply.number) is not None:
            self._own_group.deliver(reply)
            self._end_group_tasks()
        elif self._stop:
            self._late.append(reply)
        else:
            self._scheduler.deliver(reply)

    def _hear(self, progress: TaskProgress) -> None:
        if not self._is_over():
            self._scheduler.hear(progress)

    def _answer(self, question: Question) -> None:
        assert self._job.callbacks
        if not self._failure and not self._scheduler.ending:
            try:
                question.answer(self._job.callbacks.answer(question.data))
            except CallbackError as error:
                self._fail(Failure.of(error))

    def _offered(self) -> list[Solution]:
        try:
            return self._offers()
        except (CallbackError, InputError) as error:
            self._fail(Failure.of(error))
            return []

    def _show_offered(self, solution: Solution) -> None:
        self._announce(solution)
        if self._report:
            self._report(self._summary())

    def _take_early(self, solution: Solution) -> None:
        """From a task that is still running. A deterministic search only shows it, and only if it is sure to come."""
        scheduler = self._scheduler
        if self._is_over():
            return
        if not scheduler.deterministic and not scheduler.is_populating:
            scheduler.offer(solution)
        elif scheduler.takes_next_outcome:
            self._keeper.keep_spare(solution)  # in case the run ends before the task does
            self._announce(solution)

    def _announce(self, solution: Solution) -> None:
        self._node_log.announce(solution)
        if self._monitor:
            self._monitor.announce(solution)

    def _handle_loss(self, lost: Lost) -> None:
        if lost.number is not None:
            self._deaths[lost.number] += 1
            if self._deaths[lost.number] >= MOST_DEATHS:
                self._end(Ending.FAILED, f"{MOST_DEATHS} {lost.who}s died on task {lost.number}: {lost.cause}")
        if lost.number is None or lost.runs_elsewhere or self._is_over():
            self._fault(lost.lane, f"A {lost.who} was lost ({lost.cause})")
        else:
            self._fault(lost.lane, f"A {lost.who} was lost ({lost.cause}); task {lost.number} runs again")
            self._scheduler.retry(lost.number)
            self._own_group.retry(lost.number)
            self._scheduler.tasks_retried += group_task_of(lost.number) is not None

    def _fault(self, lane: int, text: str, level: int = 0) -> None:
        self._log.line(text, level)
        self._log.tell(Fault(self._log.seconds(), lane, text))

    def _show(self, applied: Applied) -> None:
        self._node_log.show(applied)
        if self._monitor:
            self._monitor.show(applied)
        if self._report and applied.improvements:
            self._report(self._summary())

    # Checkpoints and the end

    def _save_or_leave(self) -> None:
        if self._should_leave and self._should_leave():
            self._should_leave = None
            if not self._save():
                self._end(Ending.DISPLACED)
        elif self._keeper.is_due():
            error = self._save()
            if isinstance(error, NoSpaceError) and self._job.settings.checkpoint:
                self._end(Ending.NO_NODE_FILE_SPACE, str(error))

    def _save(self, level: int = 3) -> NodeFileError | None:
        try:
            self._keeper.save(self._scheduler, self._store)
        except NodeFileError as error:
            self._log.line(f"No checkpoint was written: {error}")
            return error
        if self._job.settings.checkpoint:
            self._log.line(f"Checkpoint written in {self._job.settings.checkpoint}", level)
        return None

    def _wind_up(self) -> None:
        pool, scheduler = self._pool, self._scheduler
        ending = self._stop[0] if self._stop else scheduler.ending
        if ending is Ending.DISPLACED:
            return
        if ending in (Ending.TIME_LIMIT, Ending.INTERRUPTED):
            pool.signal(self._signalled, stop=True)
            end = pool.now() + GRACE
            while pool.running() and (left := end - pool.now()) > 0:
                for reply in pool.wait(left):
                    self._handle(reply)
            self._own_group.stop()
            self._end_group_tasks()
        for outcome in self._late + scheduler.waiting() if self._stop else ():
            for solution in outcome.solutions:
                self._keeper.keep_spare(solution)
        for solution in () if self._failure or ending in FINISHED else self._offered():
            self._keeper.keep_spare(solution)
        if self._job.settings.checkpoint and scheduler.is_whole:
            error = self._save(level=3 if ending in FINISHED else 1)
            self._why_unsaved = str(error) if error and ending not in FINISHED else ""
            self._is_end_saved = error is None
        if self._stop:
            scheduler.stop(*self._stop)
        for outcome in self._late:
            scheduler.deliver(outcome)
