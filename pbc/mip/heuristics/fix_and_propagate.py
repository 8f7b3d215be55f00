"""Fix and propagate (Gamrath, Berthold, Heinz and Winkler, 2019): a dive with no LP but the last."""

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pbc.mip.heuristics.decisions import Decisions
from cython.cimports.pbc.mip.heuristics.trial_point import TrialPoint
from cython.cimports.pbc.mip.subproblem import Subproblem
from cython.cimports.pbc.native.heap import Heap

from pbc.model import numerics

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)
RETREATS = cython.declare(cython.int, 20)


def fix_by_locks(subproblem: Subproblem, deadline: cython.longlong) -> None:
    """Needs no LP point. The most locked columns go first, each to its less locked bound, or else its cheaper one."""
    point: TrialPoint = TrialPoint(subproblem)
    point.count_locks()
    ranking: Heap = Heap()
    for k in range(subproblem.integer_count):
        j = subproblem.integers[k]
        down, up = point.locks[2 * j], point.locks[2 * j + 1]
        is_up: cython.bint = up < down if up != down else point.cost[j] < 0
        end = point.upper[j] if is_up else point.lower[j]
        point.x[j] = end if fabs(end) < INFINITY else 0.0
        ranking.push(-(down + up + subproblem.random.uniform()), j)
    _fix(point, ranking, "locks", deadline)


def fix_near_lp(subproblem: Subproblem, deadline: cython.longlong) -> None:
    """From the engine's optimal point. The columns that it leaves at their lower bound go last, the dearest first."""
    point: TrialPoint = TrialPoint(subproblem)
    point.count_locks()
    ranking: Heap = Heap()
    for k in range(subproblem.integer_count):
        j = subproblem.integers[k]
        value, reduced = subproblem.engine.x[j], max(subproblem.lp.reduced[j], 0.0)
        threshold = 0.3 + 0.4 * subproblem.random.uniform() if point.locks[2 * j + 1] else LP_NOISE
        point.x[j] = floor(value + 1 - threshold)
        if value > point.lower[j] + LP_NOISE:
            ranking.push(fabs(point.x[j] - value) + (1 if point.x[j] <= point.lower[j] else 0), j)
        else:
            ranking.push(2 + 1 / (1 + reduced), j)
    _fix(point, ranking, "propagation", deadline)


@cython.cfunc
def _fix(point: TrialPoint, ranking: Heap, source: str, deadline: cython.longlong) -> cython.int:
    """Towards the values in `point`."""
    subproblem, count = point.subproblem, ranking.size
    order = point.memory.ints(count)
    for k in range(count):
        order[k] = ranking.pop()
    subproblem.meter.work += 80 * count
    path: Decisions = Decisions(subproblem, count + RETREATS, RETREATS)
    if path.fix_all(order, count, point.x, deadline):
        for j in range(point.n):
            point.x[j] = min(max(point.x[j], subproblem.domain.lower[j]), subproblem.domain.upper[j])
        point.load(point.x)
        point.submit(source, deadline)
    return 0
