"""What the coordinator needs of a set of workers."""

import socket
import time
from collections.abc import Callable
from dataclasses import dataclass

from pbc.runtime.rig import execute
from pbc.task.failure import Failure
from pbc.task.messages import Outcome, Signals, Task, TaskProgress
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.summary import Usage

SIGNAL_PAUSE = 0.02  # seconds before the next incumbent is told, for each worker that was: each costs a call


@dataclass(frozen=True)
class Lost:
    """A worker died, could not start, or was refused."""

    number: int | None  # of the task that it held
    cause: str
    runs_elsewhere: bool = False
    lane: int = 0
    who: str = "worker"  # or "group"


@dataclass(frozen=True)
class Question:
    """A task waits for a call of one of the user's callbacks."""

    data: bytes
    answer: Callable[[bytes], None]


Reply = Outcome | Failure | Lost | Question | Solution | TaskProgress  # the last two come ahead of their outcome


class Executor:
    """The pool with no workers, under which every task runs inline. The others extend it.

    Make it and use it in one thread, whose CPU time it counts.
    """

    size = 1  # the most tasks that may run at once, an inline one included; it may change
    largest_size = 1
    host = "here"  # of the coordinator
    may_have_groups = False
    groups = 0  # with a scheduler of their own. While there is none, the coordinator splits group tasks up itself.

    def __init__(self) -> None:
        self._runs_inline = self._ran_inline = False
        self._first_cpu = time.thread_time()
        self._counted_until = self.now()
        self._present_seconds = self._busy_seconds = 0.0

    def now(self) -> float:
        return time.monotonic()

    def allows_inline(self) -> bool:
        """Whether the coordinator should run the next task itself, because no worker has come up."""
        return True

    def run_inline(self, runner: str, problem: Problem, task: Task, signals: Signals) -> Outcome | Failure:
        self._count_time()
        self._runs_inline = self._ran_inline = True
        try:
            return execute(runner, problem, task, signals)
        finally:
            self._count_time()
            self._runs_inline = False

    def has_idle_worker(self) -> bool:
        return False

    def running(self) -> int:
        return 0

    def submit(self, task: Task, problems: dict[int, Problem]) -> None:
        """Gives the task to an idle worker. `problems` holds every version still in use."""
        raise NotImplementedError("this pool has no workers")

    def double_straggler(self, problems: dict[int, Problem]) -> int | None:
        """Gives an overdue task to an idle worker as well, and returns its number. Only one outcome comes back."""
        return None

    def wait(self, seconds: float) -> list[Reply]:
        """Starts and replaces workers, and returns as soon as one has replied or come up."""
        return []

    def form_groups(self, group_size: int, deterministic: bool) -> None:
        """Called often, once the search has two levels, so that the groups can follow the pool's size."""

    def share(self, solution: Solution) -> None:
        """Tells the groups of an opportunistic search's new incumbent."""

    def fit_to(self, backlog: Callable[[], int]) -> None:
        """Called often, so that an elastic pool can follow the work. `backlog` gives the most workers that it needs."""

    def signal(self, incumbent: float, stop: bool) -> None:
        """Sets what the running tasks read from their Signals."""

    def cancel(self, number: int) -> None:
        """Stops that task, if it is running. No outcome comes back."""

    def took_part(self) -> list[str]:
        """The host of each worker that has returned an outcome. A replacement counts as the worker it replaces."""
        return [self.host] * self._ran_inline

    def usage(self) -> Usage:
        self._count_time()
        return Usage(self._present_seconds, self._busy_seconds, time.thread_time() - self._first_cpu)

    def worked(self) -> list[float]:
        """The seconds spent on tasks so far, by lane: the coordinator, and then each worker."""
        self._count_time()
        return [self._busy_seconds]

    def host_names(self) -> list[str]:
        """By lane; empty where no worker has come up."""
        return [socket.gethostname()]

    def lane_of(self, number: int) -> int:
        """That of the worker that has held this running task the longest."""
        return 0

    def close(self) -> None:
        """Ends the workers at once."""

    def _present(self) -> int:
        """The workers that are up."""
        return 0

    def _count_time(self) -> None:
        """Call it before their number changes."""
        before, self._counted_until = self._counted_until, self.now()
        self._present_seconds += (self._counted_until - before) * max(self._present(), self._runs_inline)
        self._busy_seconds += (self._counted_until - before) * self._runs_inline
