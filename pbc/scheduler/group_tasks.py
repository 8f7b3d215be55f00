"""The group tasks that share some workers, behind the same calls as one scheduler."""

from pbc.scheduler.group_scheduler import GroupScheduler
from pbc.scheduler.groups import group_task_of
from pbc.task.messages import Outcome, Task, TreeOutcome
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.summary import Ending


class GroupTasks:
    def __init__(self, deterministic: bool) -> None:
        self.best: Solution | None = None  # of those offered
        self.cancelled: list[int] = []  # inner tasks whose outcomes are no longer wanted; the caller empties it
        self._deterministic = deterministic
        self._schedulers: dict[int, GroupScheduler] = {}  # oldest first

    def __len__(self) -> int:
        return len(self._schedulers)

    def add(self, problem: Problem, task: Task) -> None:
        self._schedulers[task.number] = GroupScheduler(problem, task, self._deterministic)
        for solution in self.best, task.incumbent:
            if solution:
                self.offer(solution)

    def next_task(self) -> Task | None:
        """An ordinary task, of the oldest group task that has one now."""
        return next(filter(None, (scheduler.next_task() for scheduler in self._schedulers.values())), None)

    def deliver(self, outcome: Outcome) -> None:
        if scheduler := self._scheduler_of(outcome.number):
            scheduler.deliver(outcome)

    def retry(self, number: int) -> None:
        if scheduler := self._scheduler_of(number):
            scheduler.retry(number)

    def offer(self, solution: Solution) -> None:
        """A deterministic search takes it only when it is stopped."""
        if not self.best or solution.objective < self.best.objective:
            self.best = solution
        for scheduler in self._schedulers.values():
            if not self._deterministic and not scheduler.is_populating and solution.objective < scheduler.incumbent:
                scheduler.offer(solution)

    def stop(self, number: int | None = None) -> None:
        """Ends that group task, or all, with what has come back so far."""
        for own_number, scheduler in self._schedulers.items():
            if number in (None, own_number):
                if self.best:
                    scheduler.offer(self.best)
                scheduler.stop(Ending.INTERRUPTED)

    def take_outcomes(self) -> list[TreeOutcome]:
        """Of the group tasks that have ended."""
        ended = [self._schedulers.pop(number) for number, each in list(self._schedulers.items()) if each.ending]
        self.cancelled += [number for scheduler in ended for number in scheduler.running()]
        return [scheduler.outcome() for scheduler in ended]

    def _scheduler_of(self, number: int) -> GroupScheduler | None:
        whole = group_task_of(number)
        return None if whole is None else self._schedulers.get(whole)
