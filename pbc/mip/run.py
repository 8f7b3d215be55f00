"""Runs one task."""

from collections.abc import Callable

from pbc.mip import root
from pbc.mip.heuristics import root_steps
from pbc.mip.heuristics.spare import use_spare_time
from pbc.mip.tree.node_loop import search_subtrees
from pbc.mip.workspace import Workspace
from pbc.task.messages import FIRST_STEP, RESTART_STEP, SPARE_STEP, TREE_STEP, Outcome, Signals, Task
from pbc.task.problem import Problem

STEPS: dict[str, Callable[[Workspace], Outcome]] = {
    FIRST_STEP: root.plan,
    "relaxation": root.relax,
    "cuts": root.cut,
    "restart": root.restart,
    RESTART_STEP: root.restart_tree,
    SPARE_STEP: use_spare_time,
    TREE_STEP: search_subtrees,
}


def run(problem: Problem, task: Task, signals: Signals) -> Outcome:
    """The outcome depends on the arguments alone."""
    return run_in(Workspace(problem, task, signals))


def run_in(space: Workspace) -> Outcome:
    """For a caller whose signals watch the workspace's meter."""
    if space.task.step in STEPS:
        return STEPS[space.task.step](space)
    root_steps.STEPS[space.task.step](space)
    return space.outcome()
