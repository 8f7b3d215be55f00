"""The tasks that are created and not yet applied, and the open nodes that they hold."""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pbc.scheduler.turns import Turns
from pbc.task.block import Block
from pbc.task.messages import Outcome, Task, TaskProgress
from pbc.task.steps import UNLIMITED, GroupSubtrees, Improver, Step, Subtrees


class InFlight:
    def __init__(self, clock: int = 0) -> None:
        self.tasks: dict[int, Task] = {}  # oldest first
        self.nodes = 0
        self.nodes_reserved = self.work_reserved = 0  # the limits of the tree tasks
        self.group_tasks = self.group_bytes = 0  # the second is of their nodes
        self.share = 0.0  # of the tree
        self.improvers = 0
        self.turns = Turns(clock)
        self._bounds: dict[int, float] = {}  # of the tree tasks
        self._unassigned: list[int] = []  # a heap of those that no worker has
        self._waiting: dict[int, Outcome] = {}  # outcomes whose turn has not come

    def __len__(self) -> int:
        return len(self.tasks)

    def state(self) -> dict[str, Any]:
        """Without the waiting outcomes: their tasks run again."""
        return {"tasks": list(self.tasks.values()), "share": self.share} | self.turns.state()

    def restore(self, state: dict[str, Any]) -> None:
        for task in state["tasks"]:
            self.add(task)
        self.share = state["share"]
        self.turns.restore(state)

    @property
    def clock(self) -> int:
        """The time so far, in work."""
        return self.turns.clock

    @property
    def background(self) -> int:
        return len(self.turns.background)

    @property
    def tree_tasks(self) -> int:
        return len(self._bounds)

    def has_needed(self) -> bool:
        """Whether the search waits for any of them."""
        return len(self.tasks) > self.background

    def newest_blocks(self) -> tuple[Block, ...]:
        """The first block of the latest tree task, if there is one."""
        steps = (task.step for task in reversed(self.tasks.values()))
        return next((step.blocks[:1] for step in steps if isinstance(step, Subtrees) and not step.is_outgoing), ())

    def best_bound(self) -> float:
        return min(self._bounds.values(), default=math.inf)

    def cover(self, number: int, bound: float) -> None:
        """Counts the bound of a block for a task still being created, so that the bound holds if that fails."""
        self._bounds[number] = min(self._bounds.get(number, math.inf), bound)

    def add(self, task: Task) -> None:
        self.tasks[task.number] = task
        heapq.heappush(self._unassigned, task.number)
        self.turns.add(task)
        self.improvers += isinstance(task.step, Improver)
        if isinstance(task.step, Subtrees):
            self.cover(task.number, min(block.bound for block in task.step.blocks))
            self._count(task.step, 1)
            self.share += sum(block.share for block in task.step.blocks)

    def remove(self, task: Task, work: int, queues: int = UNLIMITED) -> None:
        """`work` and `queues` move the clock, as in Turns."""
        del self.tasks[task.number]
        self.improvers -= isinstance(task.step, Improver)
        self.turns.remove(task, work, queues)
        if isinstance(task.step, Subtrees):
            del self._bounds[task.number]
            self._count(task.step, -1)
            self.share = self.share - sum(block.share for block in task.step.blocks) if self._bounds else 0.0

    def _count(self, step: Subtrees, sign: int) -> None:
        self.nodes += sign * sum(block.count for block in step.blocks)
        self.nodes_reserved += sign * step.node_limit
        self.work_reserved += sign * step.work_limit
        if isinstance(step, GroupSubtrees):
            self.group_tasks += sign
            self.group_bytes += sign * sum(len(block.data) for block in step.blocks)

    def drop(self, is_unwanted: Callable[[Step], bool]) -> list[int]:
        """Forgets those tasks, whose outcomes are then ignored, and returns their numbers."""
        numbers = [number for number, task in self.tasks.items() if is_unwanted(task.step)]
        for number in numbers:
            self.remove(self.tasks[number], 0)
            self._waiting.pop(number, None)
        self._unassigned = sorted(set(self._unassigned) - set(numbers))
        return numbers

    def has_unassigned(self) -> bool:
        return bool(self._unassigned)

    def assign(self) -> Task:
        """The oldest step of the root, or else the oldest task in the background, or else the oldest of the tree.

        A background task that started late would not be done when it is due, and all other workers would wait for it.
        """
        background = self.turns.background
        if not background:
            return self.tasks[heapq.heappop(self._unassigned)]
        kinds = ((isinstance(self.tasks[each].step, Subtrees), each in background, each) for each in self._unassigned)
        number = min(kinds)[-1]
        self._unassigned = sorted(set(self._unassigned) - {number})
        return self.tasks[number]

    def unassign(self, number: int) -> bool:
        """False if the task need not run again."""
        if number not in self.tasks or number in self._waiting or number in self._unassigned:
            return False
        heapq.heappush(self._unassigned, number)
        return True

    def note(self, report: TaskProgress) -> None:
        """A run that is cut short strays from its path: by `worklimit`, or since another copy has come back."""
        if report.number in self.tasks and report.number not in self._waiting:
            self.turns.note(replace(report, work=min(report.work, self.tasks[report.number].most_work)))

    def receive(self, outcome: Outcome) -> None:
        """Only the first outcome of a task is kept."""
        if outcome.number in self.tasks:
            self.note(TaskProgress(outcome.number, outcome.work, outcome.solutions))
            self._waiting.setdefault(outcome.number, outcome)
            if outcome.number in self._unassigned:
                self._unassigned = sorted(set(self._unassigned) - {outcome.number})

    def next_outcome(self, in_order: bool) -> Outcome | None:
        number = self.turns.current() if in_order and self._waiting else next(iter(self._waiting), None)
        return None if number is None else self._waiting.pop(number, None)

    def waiting(self) -> list[Outcome]:
        return list(self._waiting.values())
