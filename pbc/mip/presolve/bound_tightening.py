"""Bounds from the activity of one row (Savelsbergh, 1994).

Continuous columns have a pass of their own, run later: an infinite bound is worth more to the dual reductions.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.lines import side, sign_of, slot
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.rounding import HUGE_BOUND, NEGLIGIBLE

MIN_SHRINK = cython.declare(cython.double, 0.05)  # share of its range that a new bound must take off
MIN_WIDTH = cython.declare(cython.double, 1e-3)  # a continuous column is fixed, or left at least this range
SMALL_STEPS = cython.declare(cython.int, 16)  # smaller gains allowed to a column: rows can push each other for ever


def tighten_integer_bounds(w: WorkingModel) -> None:
    _tighten(w, True)


def tighten_continuous_bounds(w: WorkingModel) -> None:
    _tighten(w, False)


@cython.cfunc
def _tighten(w: WorkingModel, integer: cython.bint) -> cython.int:
    i: cython.int
    while (i := w.next_row()) >= 0:
        row = w.rows + i
        for sign in range(-1, 2, 2):
            if side(row, sign) == INFINITY or w.activity[slot(i, sign)].unbounded > 1 or not w.check_row(i):
                continue
            slack = w.slack(i, sign)
            if slack < INFINITY and (slack >= w.reach[i] or slack >= w.measure_reach(i)):
                continue
            w.meter.work += 8 * row.length
            for k in range(row.length):
                j = row.entries[k].index
                if w.integer[j] == integer:
                    direction = sign_of(sign * row.entries[k].value)
                    offer_bound(w, j, direction, w.implied_bound(i, j, row.entries[k].value, direction, integer))
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _improves_enough(
    bound: cython.double, old: cython.double, other: cython.double, integer: cython.bint, earlier: cython.int
) -> cython.bint:
    """Whether to replace the upper bound `old` of a column whose lower bound is `other`, tightened `earlier` times."""
    if bound >= old or old == other:
        return False
    if bound - other <= NEGLIGIBLE:
        return True
    if abs(bound) > HUGE_BOUND or not integer and min(bound - other, old - bound) < MIN_WIDTH:
        return False
    if old == INFINITY or old - bound >= MIN_SHRINK * (old - other):
        return True
    return earlier < SMALL_STEPS and (integer or other == -INFINITY)


def offer_bound(w: WorkingModel, j: cython.int, direction: cython.int, bound: cython.double) -> cython.bint:
    """Imposes direction * x[j] <= bound if that is worth it."""
    column = w.columns + j
    if not _improves_enough(bound, side(column, direction), -side(column, -direction), w.integer[j], w.tightenings[j]):
        return False
    w.tightenings[j] = min(w.tightenings[j] + 1, SMALL_STEPS)
    w.tighten(j, direction, bound)
    w.found()
    return True
