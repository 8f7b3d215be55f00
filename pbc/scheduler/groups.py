"""When a search has two levels, and how much a group task may do. The groups are logical: they follow the window."""

GROUP_SIZE = 32  # workers
LEAST_GROUPS = 4  # one coordinator keeps up with fewer workers
TASKS_PER_GROUP = 2  # in flight, so that its workers have the next while one ends
WIDE_TREE = 4  # open nodes for each worker of one group
INNER_NUMBERS = 2**32  # the tasks inside group task k are numbered from k + 1 times this
# A group task lasts at most this part of the search so far, since its nodes are out of the others' reach meanwhile.
ROUNDS = 16
INNER_ROUNDS = 4  # ordinary tasks for each of its workers, when the tree is large
WORK_PER_BUSY_GROUP = 8_000_000  # for each worker, so that the coordinator has served the other groups meanwhile
LEAST_WORK, LEAST_NODES = 16_000_000, 4  # for each worker


def has_two_levels(workers: int, group_size: int) -> bool:
    return 0 < LEAST_GROUPS * group_size <= workers


def group_task_of(number: int) -> int | None:
    """The number of the group task that this task is a part of, if any."""
    return number // INNER_NUMBERS - 1 if number >= INNER_NUMBERS else None


def work_for_each_worker(total_work: int, workers: int, task_work: int, node_work: float, busy_groups: int) -> int:
    """`task_work` is what an ordinary task would get with the same open nodes."""
    wanted = min(total_work // (ROUNDS * workers), INNER_ROUNDS * task_work)
    return max(wanted, WORK_PER_BUSY_GROUP * busy_groups, LEAST_WORK, int(LEAST_NODES * node_work))
