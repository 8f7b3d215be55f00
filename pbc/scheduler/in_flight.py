"""The tasks that are created and not yet applied, and the open nodes that they hold."""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import Any

from pbc.task.block import Block
from pbc.task.messages import Outcome, Task
from pbc.task.steps import LATENESS, UNLIMITED, CutLoop, GroupSubtrees, Improver, RootLp, Step, Subtrees, is_background


class InFlight:
    def __init__(self, clock: int = 0) -> None:
        self.tasks: dict[int, Task] = {}  # oldest first
        self.nodes = 0
        self.nodes_reserved = self.work_reserved = 0  # the limits of the tree tasks
        self.group_tasks = self.group_bytes = 0  # the second is of their nodes
        self.share = 0.0  # of the tree
        self.improvers = 0
        self.clock = clock  # the time so far, in work: see `remove`
        self._starts: dict[int, int] = {}  # the clock when each was created
        self._due: dict[int, int] = {}  # for the background tasks: the clock at which they should be done
        self._bounds: dict[int, float] = {}  # of the tree tasks
        self._unassigned: list[int] = []  # a heap of those that no worker has
        self._waiting: dict[int, Outcome] = {}  # outcomes whose turn has not come

    def __len__(self) -> int:
        return len(self.tasks)

    def state(self) -> dict[str, Any]:
        """Without the waiting outcomes: their tasks run again."""
        return {"tasks": list(self.tasks.values()), "share": self.share, "clock": self.clock, "starts": self._starts}

    def restore(self, state: dict[str, Any]) -> None:
        for task in state["tasks"]:
            self.clock = state.get("starts", {}).get(task.number, 0)
            self.add(task)
        self.share, self.clock = state["share"], state.get("clock", 0)

    @property
    def background(self) -> int:
        return len(self._due)

    def has_needed(self) -> bool:
        """Whether the search waits for any of them."""
        return len(self.tasks) > self.background

    def time_to_next_root_step(self) -> int:
        """The budget for a background task that is to be due when the running part of the LP or the cut loop ends.

        A first part does not count, since it mostly ends early.
        """
        for step in (task.step for task in self.tasks.values()):
            if isinstance(step, CutLoop) and step.progress or isinstance(step, RootLp) and step.spent:
                return int(step.work_limit / LATENESS) if step.work_limit < UNLIMITED else 0
        return 0

    def newest_blocks(self) -> tuple[Block, ...]:
        """The first block of the latest tree task, if there is one."""
        steps = (task.step for task in reversed(self.tasks.values()))
        return next((step.blocks[:1] for step in steps if isinstance(step, Subtrees)), ())

    def best_bound(self) -> float:
        return min(self._bounds.values(), default=math.inf)

    def cover(self, number: int, bound: float) -> None:
        """Counts the bound of a block for a task still being created, so that the bound holds if that fails."""
        self._bounds[number] = min(self._bounds.get(number, math.inf), bound)

    def add(self, task: Task) -> None:
        self.tasks[task.number] = task
        heapq.heappush(self._unassigned, task.number)
        self._starts[task.number] = self.clock
        self.improvers += isinstance(task.step, Improver)
        if is_background(task.step):
            self._due[task.number] = self.clock + int(LATENESS * task.step.work_limit)
        if isinstance(task.step, Subtrees):
            self.cover(task.number, min(block.bound for block in task.step.blocks))
            self._count(task.step, 1)
            self.share += sum(block.share for block in task.step.blocks)

    def remove(self, task: Task, work: int, queues: int = UNLIMITED) -> None:
        """The clock follows the longest chain of needed tasks, each created once the one before was done. If tasks
        wait their turn for so many workers, it also follows the work of each of those."""
        del self.tasks[task.number]
        self.improvers -= isinstance(task.step, Improver)
        start = self._starts.pop(task.number)
        if self._due.pop(task.number, None) is None:
            self.clock = max(self.clock + work // queues, start + work)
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
        """The oldest, but a step that the root needs before any in the background.

        Tree tasks must not pass those: they would start only when due, and then all other workers would wait for them.
        """
        needed = (number for number in sorted(self._unassigned) if number not in self._due)
        of_root = (number for number in needed if not isinstance(self.tasks[number].step, Subtrees))
        if self._unassigned[0] in self._due and (number := next(of_root, None)) is not None:
            self._unassigned = sorted(set(self._unassigned) - {number})
            return self.tasks[number]
        return self.tasks[heapq.heappop(self._unassigned)]

    def unassign(self, number: int) -> bool:
        """False if the task need not run again."""
        if number not in self.tasks or number in self._waiting or number in self._unassigned:
            return False
        heapq.heappush(self._unassigned, number)
        return True

    def receive(self, outcome: Outcome) -> None:
        """Only the first outcome of a task is kept."""
        if outcome.number in self.tasks:
            self._waiting.setdefault(outcome.number, outcome)
            if outcome.number in self._unassigned:
                self._unassigned = sorted(set(self._unassigned) - {outcome.number})

    def next_outcome(self, in_order: bool) -> Outcome | None:
        if not self._waiting:
            return None
        return self._waiting.pop(self._next_in_order() if in_order else next(iter(self._waiting)), None)

    def has_background_due(self) -> bool:
        return any(due <= self.clock for due in self._due.values())

    def _next_in_order(self) -> int:
        """A background task that is due, or else the oldest needed one."""
        due = (number for number, due in self._due.items() if due <= self.clock)
        needed = (number for number in self.tasks if number not in self._due)
        return next(itertools.chain(due, needed, self.tasks))

    def waiting(self) -> list[Outcome]:
        return list(self._waiting.values())
