"""The order in which a deterministic search takes its outcomes, on a clock of counted work.

The tasks that the search needs have their turns in the order of creation, and a background task has its turn when the
clock says that it should be done. A task with a stride is asked only whether it ends within its next stride. If not, it
passes, hands in its best solution so far, and is asked again when the clock has moved on by as much. A report of its
progress gives the same answer as its outcome would, only sooner. So a long task does not hold up the others, and no
report changes the order.
"""

import itertools
from dataclasses import astuple, dataclass
from operator import attrgetter
from typing import Any

from pbc.task.messages import Task, TaskProgress
from pbc.task.solution import Solution
from pbc.task.steps import LATENESS, UNLIMITED, GroupSubtrees, LpRacer, Step, StrongBranching, Subtrees, is_background

OVERRUN = 1.05  # times its budget: where a background task mostly ends. The rest of LATENESS is for slow workers.
MOST_STRIDES = 4  # within that
NEEDED_STRIDE = 2  # times its budget: the stride of a task that has one and that the search needs
# Each report costs the coordinator a call. So a stride has a least size, which grows with the workers and the clock.
LEAST_STRIDE, STRIDE_PER_WORKER, CLOCK_STRIDES = 16_000_000, 2_500_000, 100


def stride_of(step: Step, workers: int, clock: int) -> int:
    """The barrier counts its work only at the end, and a group's workers count theirs apart. So these have none."""
    least = max(LEAST_STRIDE, clock // CLOCK_STRIDES)
    shared = max(least, STRIDE_PER_WORKER * workers)
    if workers == 1 or isinstance(step, LpRacer | GroupSubtrees):
        return UNLIMITED
    if is_background(step):
        strides = min(max(step.work_limit // shared, 1), MOST_STRIDES)
        return max(1 + int(OVERRUN * step.work_limit) // strides, least * isinstance(step, Subtrees))
    if isinstance(step, Subtrees | StrongBranching):
        return min(max(NEEDED_STRIDE * step.work_limit, shared), UNLIMITED)
    return least


@dataclass
class _Turn:
    created: int  # this and the next are readings of the clock
    started: int | None  # None while it would be waiting for one of the workers that the window is meant for
    stride: int
    mark: int  # of its work: it is next asked whether it ends before that
    is_background: bool

    @property
    def due(self) -> int:
        return (self.started or 0) + int(self.mark * (LATENESS / OVERRUN if self.is_background else 1))


class Turns:
    def __init__(self, clock: int = 0) -> None:
        self.clock = clock
        self._turns: dict[int, _Turn] = {}
        self._in_line: dict[int, _Turn] = {}  # needed, and not yet asked
        self._queued: dict[int, _Turn] = {}  # those of them that have not started
        # The others, with the clock at which each is due
        self.background: dict[int, int] = {}
        self._long: dict[int, int] = {}
        self._reached: dict[int, int] = {}  # the work that each is known to take at least
        self._finds: dict[int, list[Solution]] = {}  # that each has reported since it last passed

    def state(self) -> dict[str, Any]:
        return {"clock": self.clock, "turns": {number: astuple(turn) for number, turn in self._turns.items()}}

    def restore(self, state: dict[str, Any]) -> None:
        """Once the tasks are added. An older checkpoint has no turns."""
        self.clock = state.get("clock", 0)
        for number, fields in state.get("turns", {}).items():
            self._forget(number)
            self._place(number, _Turn(*fields))

    def add(self, task: Task) -> None:
        step, mark = task.step, task.stride
        if is_background(step) and mark == UNLIMITED:
            mark = 1 + int(OVERRUN * step.work_limit)
        has_worker = is_background(step) or not self._queued and len(self._turns) <= task.helpers
        turn = _Turn(self.clock, self.clock if has_worker else None, task.stride, mark, is_background(step))
        self._place(task.number, turn)

    def remove(self, task: Task, work: int, queues: int) -> None:
        """The clock follows the longest chain of needed tasks, each created once the one before was done. If tasks
        wait their turn for so many workers, it also follows the work of each of those."""
        is_long, turn = task.number in self._long, self._forget(task.number)
        if is_long:
            self.clock = max(self.clock, (turn.started or 0) + work)
        elif not turn.is_background:
            sharers = task.step.workers if isinstance(task.step, GroupSubtrees) else 1
            self.clock = max(self.clock + work // queues, turn.created + work // sharers)
        if self._queued and len(self._turns) - len(self._queued) <= task.helpers:
            self._queued.pop(next(iter(self._queued))).started = self.clock

    def note(self, report: TaskProgress) -> None:
        self._reached[report.number] = max(self._reached.get(report.number, 0), report.work)
        self._finds.setdefault(report.number, []).extend(report.solutions)

    def has_background_due(self) -> bool:
        return any(due <= self.clock for due in self.background.values())

    def current(self) -> int | None:
        """The task whose turn it is."""
        timed = itertools.chain(self.background.items(), self._long.items())
        if due := [number for number, clock in timed if clock <= self.clock]:
            return min(due)
        first = next(iter(self._in_line), None)
        if self._long and (first is None or first in self._queued):
            return min((clock, number) for number, clock in self._long.items())[1]
        return min(self._turns, default=None) if first is None else first

    def pass_on(self) -> TaskProgress | None:
        """If the task whose turn it is passes: how far it has come, and its best solution of this stride."""
        if (number := self.current()) is None:
            return None
        turn = self._turns[number]
        if turn.stride == UNLIMITED or self._reached.get(number, 0) < turn.mark:
            return None
        finds, mark = self._finds[number], turn.mark
        found = sorted(
            (each for each in finds if mark - turn.stride <= each.found_at < mark), key=attrgetter("objective")
        )
        self._finds[number] = [each for each in finds if each.found_at >= mark]
        if self._queued.pop(number, None):
            turn.started = self.clock
        if not turn.is_background:
            self.clock = max(self.clock, turn.due)
        turn.mark += turn.stride
        self._in_line.pop(number, None)
        self._place(number, turn)
        return TaskProgress(number, mark, tuple(found[:1]))

    def _place(self, number: int, turn: _Turn) -> None:
        self._turns[number] = turn
        if turn.is_background:
            self.background[number] = turn.due
        elif turn.mark > turn.stride:
            self._long[number] = turn.due
        else:
            self._in_line[number] = turn
            if turn.started is None:
                self._queued[number] = turn

    def _forget(self, number: int) -> _Turn:
        for table in self._in_line, self._queued, self.background, self._long, self._reached, self._finds:
            table.pop(number, None)
        return self._turns.pop(number)
