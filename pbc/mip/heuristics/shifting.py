"""Shifting (Berthold, 2006): round, and mend each row that this violates by moving another of its columns."""

import cython
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor
from cython.cimports.pbc.mip.heuristics.trial_point import TrialPoint
from cython.cimports.pbc.mip.subproblem import Subproblem

from pbc.model import numerics

NEGLIGIBLE = cython.declare(cython.double, numerics.NEGLIGIBLE)
PATIENCE = cython.declare(cython.int, 50)  # shifts in a row that may fail to bring fewer violated rows
TABU = cython.declare(cython.int, 10)  # moves before a column may turn back


def shift(subproblem: Subproblem, deadline: cython.longlong) -> None:
    """From the engine's optimal point."""
    point: TrialPoint = TrialPoint(subproblem)
    point.count_locks()
    point.load(subproblem.engine.x)
    barred_until = point.memory.ints(2 * point.n)  # by 2 * column + is_up
    left = subproblem.find_fractional()
    moves: cython.int = 0
    fewest, stalled = point.m, 0
    while stalled < PATIENCE and subproblem.meter.work < deadline and not subproblem.meter.interrupted():
        moves += 1
        if point.violated_count:
            stalled = 0 if point.violated_count < fewest else stalled + 1
            fewest = min(fewest, point.violated_count)
            _mend(point, point.violated[subproblem.random.below(point.violated_count)], barred_until, moves)
        elif left:
            left -= 1
            fewest = point.m
            j = subproblem.fractional[left]
            if point.x[j] != floor(point.x[j]):
                is_up: cython.bint = _rounds_up(point, j)
                point.move(j, floor(point.x[j]) + is_up)
                barred_until[2 * j + 1 - is_up] = moves + TABU
        else:
            point.submit("shifting", deadline)
            return


@cython.cfunc
@cython.exceptval(check=False)
def _rounds_up(point: TrialPoint, column: cython.int) -> cython.bint:
    down, up = point.locks[2 * column], point.locks[2 * column + 1]
    return up < down if up != down else point.x[column] - floor(point.x[column]) > 0.5


@cython.cfunc
@cython.exceptval(check=False)
def _mend(point: TrialPoint, row: cython.int, barred_until: cython.p_int, moves: cython.int) -> cython.void:
    """Moves a fractional column if one helps, and otherwise the one with the fewest locks; the cheapest of equals."""
    rows, x = point.rows, point.x
    wanted = min(max(point.activity[row], rows.lower[row]), rows.upper[row]) - point.activity[row]
    best, best_value, least = -1, 0.0, INFINITY
    for k in range(rows.start[row], rows.start[row + 1]):
        j, step = rows.index[k], wanted / rows.value[k]
        is_up: cython.bint = step > 0
        value = x[j] + step
        if point.integer[j]:
            value = ceil(value - NEGLIGIBLE) if is_up else floor(value + NEGLIGIBLE)
        value = min(max(value, point.lower[j]), point.upper[j])
        if fabs(value - x[j]) < NEGLIGIBLE or barred_until[2 * j + is_up] > moves:
            continue
        price = point.cost[j] * (value - x[j])
        harm = point.locks[2 * j + is_up] + 0.5 * price / (1 + fabs(price))
        if not point.integer[j] or x[j] == floor(x[j]):
            harm += point.m
        if harm < least:
            best, best_value, least = j, value, harm
    point.meter.work += 20 + 8 * (rows.start[row + 1] - rows.start[row])
    if best >= 0:
        barred_until[2 * best + (1 if best_value < x[best] else 0)] = moves + TABU
        point.move(best, best_value)
