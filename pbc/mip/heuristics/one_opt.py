"""1-opt: each integer column of the incumbent moves downhill as far as the rows allow, the dearest first."""

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pbc.mip.heuristics.trial_point import TrialPoint
from cython.cimports.pbc.mip.subproblem import Subproblem
from cython.cimports.pbc.native.heap import Heap

from pbc.model import numerics

NEGLIGIBLE = cython.declare(cython.double, numerics.NEGLIGIBLE)


def one_opt(subproblem: Subproblem, deadline: cython.longlong) -> None:
    point: TrialPoint = TrialPoint(subproblem)
    point.load(point.memory.copy_doubles(subproblem.incumbent.guide()))
    ranking: Heap = Heap()
    for k in range(subproblem.integer_count):
        j = subproblem.integers[k]
        if point.cost[j] != 0 and _whole_steps(point, j):
            ranking.push(-fabs(point.cost[j]), j)
    if not ranking.size:
        return
    while ranking.size and not subproblem.meter.interrupted():
        j = ranking.pop()
        point.move(j, point.x[j] + _whole_steps(point, j))
    point.submit("1-opt", deadline)


@cython.cfunc
@cython.exceptval(check=False)
def _whole_steps(point: TrialPoint, column: cython.int) -> cython.double:
    is_up: cython.bint = point.cost[column] < 0
    room = floor(point.room(column, is_up) + NEGLIGIBLE)
    return 0.0 if room == INFINITY else room if is_up else -room
