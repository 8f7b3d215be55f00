"""What the coordinator needs of a set of workers."""

from dataclasses import dataclass

from pbc.task.failure import Failure
from pbc.task.messages import Outcome, Task
from pbc.task.problem import Problem


@dataclass(frozen=True)
class Lost:
    """A worker died, or could not start."""

    number: int | None  # of the task that it held
    cause: str


Reply = Outcome | Failure | Lost


class Pool:
    """The pool with no workers, under which every task runs inline. The others extend it."""

    size = 1  # the most tasks that may run at once, an inline one included
    host = "here"  # of the coordinator

    def allows_inline(self) -> bool:
        """Whether the coordinator should run the next task itself, because no worker has come up."""
        return True

    def has_idle_worker(self) -> bool:
        return False

    def running(self) -> int:
        return 0

    def submit(self, task: Task, problems: dict[int, Problem]) -> None:
        """Gives the task to an idle worker. `problems` holds every version still in use."""
        raise NotImplementedError("this pool has no workers")

    def wait(self, seconds: float) -> list[Reply]:
        """Starts and replaces workers, and returns as soon as one has replied or come up."""
        return []

    def signal(self, incumbent: float, stop: bool) -> None:
        """Sets what every running and later task reads from its Signals."""

    def took_part(self) -> list[str]:
        """The host of each worker that has returned an outcome. A replacement counts as the worker it replaces."""
        return []

    def close(self) -> None:
        """Ends the workers at once."""
