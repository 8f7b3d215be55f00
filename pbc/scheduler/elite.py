"""The solutions that tasks are given beside the incumbent."""

from operator import attrgetter

import numpy as np

from pbc.task.solution import NEXT_BEST, Solution

MOST_LATE = 4  # found while another task found a better one, and kept so that the two may be merged


def elite_with(elite: tuple[Solution, ...], best: Solution, new: Solution, helpers: int) -> tuple[Solution, ...]:
    """`best` is the incumbent before `new`. The next best come first, and then the latest that came too late."""
    ties = [other for other in (best, *elite) if other.objective == new.objective]
    if ties and (not helpers or any(np.array_equal(other.x, new.x) for other in ties)):
        return elite
    others = *elite, best if new.objective < best.objective else new
    next_best = sorted(others, key=attrgetter("objective"))[:NEXT_BEST]
    late = [other for other in (new, *elite[NEXT_BEST:]) if other in others and other not in next_best]
    return *next_best, *late[: min(helpers, MOST_LATE)]
