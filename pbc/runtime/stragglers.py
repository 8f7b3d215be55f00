"""How long a task may take before another worker is given it too. This steers who runs a task, and never the search."""

from pbc.task.messages import Outcome, Task
from pbc.task.steps import Subtrees

LEAST_PATIENCE = 0.5  # seconds
ROOT_PATIENCE = 30.0  # a root step has no budget to judge it by
SLOWNESS = 4.0  # times what the task's budget should take
MEMORY = 0.95  # the weight that earlier tasks keep


class Pace:
    def __init__(self) -> None:
        self._seconds = self._work = self._tasks = 0.0

    def observe(self, outcome: Outcome, seconds: float) -> None:
        self._seconds = MEMORY * self._seconds + seconds
        self._work = MEMORY * self._work + outcome.work
        self._tasks = MEMORY * self._tasks + 1

    def patience(self, task: Task, reported_work: int = 0) -> float:
        """A task that is long for its work would take as long on another worker."""
        if not isinstance(task.step, Subtrees) or not self._work:
            return ROOT_PATIENCE
        usual = self._seconds / self._tasks  # on a large model one node takes more than a small budget
        work = max(task.step.work_limit, reported_work)
        return max(SLOWNESS * max(work * self._seconds / self._work, usual), LEAST_PATIENCE)
