"""Spare tasks: while the root or a young tree has work for only some workers, the others look for solutions.

Nothing waits for them, so they exist only in an opportunistic search.
"""

from pbc.task.problem import Problem

YOUNG_TREE = 100  # nodes
MOST_TASKS = 8
# A task's budget is a part of the work done so far, so that its worker is soon back for other tasks.
LEAST_WORK, MOST_WORK, PARTS = 30_000_000, 500_000_000, 10


def wants_spare(problem: Problem, window: int, running: int, nodes: int, work_so_far: int) -> bool:
    """Whether to add one to the spare tasks that are `running`. A root that has cost little gets few."""
    wanted = problem.settings.rootheuristic >= 0 and not problem.populating
    return wanted and nodes < YOUNG_TREE and running < min(window // 2, MOST_TASKS, 1 + work_so_far // LEAST_WORK)


def spare_work(work_so_far: int) -> int:
    return min(max(work_so_far // PARTS, LEAST_WORK), MOST_WORK)
