"""ZI rounding (Wallace, 2010): fractional columns move within the rows' slack. It includes rounding by locks."""

import cython
from cython.cimports.libc.math import floor
from cython.cimports.pbc.mip.heuristics.trial_point import TrialPoint
from cython.cimports.pbc.mip.subproblem import Subproblem

from pbc.model import numerics

PASSES = cython.declare(cython.int, 4)
NEGLIGIBLE = cython.declare(cython.double, numerics.NEGLIGIBLE)


def round_within_slack(subproblem: Subproblem, deadline: cython.longlong) -> None:
    """From the engine's optimal point. With the deadline past it solves no LP, and leaves the engine as it is."""
    point: TrialPoint = TrialPoint(subproblem)
    point.load(subproblem.engine.x)
    count = subproblem.find_fractional()
    for _ in range(PASSES):
        left: cython.int = 0
        moved = False
        for k in range(count):
            j = subproblem.fractional[k]
            before = point.x[j]
            if before != floor(before):
                left += not _round(point, j)
                moved |= point.x[j] != before
        if not left:
            point.submit("rounding", deadline)
        if not left or not moved:
            return


@cython.cfunc
@cython.exceptval(check=False)
def _round(point: TrialPoint, column: cython.int) -> cython.bint:
    """Makes a column whole, or else as nearly so as the rows allow."""
    value = point.x[column]
    below = floor(value)
    lowest, highest = value - point.room(column, False), value + point.room(column, True)
    may_fall: cython.bint = lowest <= below + NEGLIGIBLE
    may_rise: cython.bint = highest >= below + 1 - NEGLIGIBLE
    if may_fall or may_rise:
        point.move(column, below if may_fall and (point.cost[column] >= 0 or not may_rise) else below + 1)
        return True
    if min(lowest - below, below + 1 - highest) < min(value - below, below + 1 - value) - NEGLIGIBLE:
        point.move(column, lowest if lowest - below < below + 1 - highest else highest)
    return False
