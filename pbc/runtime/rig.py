"""Runs one task, anywhere."""

import pkgutil
from dataclasses import dataclass

from pbc.scheduler.groups import GROUP_SIZE
from pbc.task.failure import Failure
from pbc.task.messages import Outcome, Signals, Task
from pbc.task.problem import Problem


@dataclass(frozen=True)
class Rig:
    """What tests change to slow or kill workers, and to make sure that workers do the work."""

    runner: str = "pbc.mip.run:run"  # the task function, by a name that a worker can import
    inline: bool = True  # whether tasks may run in the coordinator until workers are up
    group_size: int = GROUP_SIZE  # smaller, so that a few workers make two levels; 0 for one level


def execute(runner: str, problem: Problem, task: Task, signals: Signals) -> Outcome | Failure:
    try:
        return pkgutil.resolve_name(runner)(problem, task, signals)
    except Exception as error:
        return Failure.of(error)
