"""When a search without the LP races the main one."""

from dataclasses import dataclass
from typing import Any

from pbc.task.accounts import Effort
from pbc.task.messages import RacerOutcome, Task
from pbc.task.problem import Problem
from pbc.task.steps import SearchRacer


@dataclass(frozen=True)
class Standing:
    """How far the main search has come."""

    problem: Problem
    effort: Effort
    total_work: int
    elapsed: int  # the work of the longest chain of tasks
    incumbent: float
    bound: float
    done: float  # the share of the tree that is closed
    workers: int


class Racers:
    def state(self) -> dict[str, Any]:
        return {}

    def restore(self, state: dict[str, Any]) -> None:
        pass

    def hire(self, standing: Standing, is_free: bool) -> SearchRacer | None:
        return None

    def settle(self, task: Task, outcome: RacerOutcome, before: float, standing: Standing) -> None:
        pass
