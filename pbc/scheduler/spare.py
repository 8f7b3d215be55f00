"""Spare tasks: while the root or a narrow tree has work for only some workers, the others look for solutions.

No step waits for them. In a deterministic search, each is applied once the other tasks have done as much work.
"""

from pbc.task.problem import Problem

YOUNG_TREE = 100  # nodes
MOST_TASKS = 32
# A task's budget is a part of the work done so far, so that its worker is soon back for other tasks.
LEAST_WORK, WORK_PER_NONZERO, MOST_WORK, PARTS = 30_000_000, 500, 500_000_000, 4
IN_ORDER_WORK = 100_000_000  # a deterministic search must run its spare tasks, so it has none until the workers are up


def wants_spare(problem: Problem, running: int, nodes: int, work_so_far: int, deterministic: bool) -> bool:
    """Whether to add one to the spare tasks that are `running`. A small model that has cost little gets few."""
    wanted = problem.settings.rootheuristic >= 0 and not problem.populating and nodes < YOUNG_TREE
    weight = work_so_far + 2 * WORK_PER_NONZERO * problem.model.matrix.nonzeros - IN_ORDER_WORK * deterministic
    return wanted and running < min(MOST_TASKS, 1 + weight // LEAST_WORK)


def spare_work(problem: Problem, elapsed: int) -> int:
    return max(min(elapsed // PARTS, MOST_WORK), LEAST_WORK + WORK_PER_NONZERO * problem.model.matrix.nonzeros)
