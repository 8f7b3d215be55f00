"""Marks a continuous column integer if an equation makes it whole, or its rows and bounds stop it at whole values.

That feeds the other reductions and the cuts, and often makes the objective integral.
"""

import cython
from cython.cimports.libc.math import INFINITY, ceil, floor, rint
from cython.cimports.pbc.mip.presolve.lines import is_equation, is_whole, side
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.rounding import LARGEST_ROUNDING, ROUNDOFF, safe_bound


def mark_implied_integers(w: WorkingModel) -> None:
    j: cython.int
    while (j := w.next_column()) >= 0:
        if w.integer[j]:
            continue
        if _is_always_whole(w, j):
            if w.debug:
                w.expect(w.debug[j], rint(w.debug[j]))
                w.debug[j] = rint(w.debug[j])
            _mark(w, j)
        elif w.dual_reductions and not w.protected[j] and _is_whole_at_vertices(w, j):
            if w.debug:
                w.debug[j] = (
                    floor(w.debug[j] + LARGEST_ROUNDING) if w.cost[j] > 0 else ceil(w.debug[j] - LARGEST_ROUNDING)
                )
            _mark(w, j)


@cython.cfunc
def _is_always_whole(w: WorkingModel, j: cython.int) -> cython.bint:
    column = w.columns + j
    w.meter.work += 3 * column.length
    for k in range(column.length):
        i = column.entries[k].index
        if is_equation(w.rows + i) and w.makes_integer(i, j, column.entries[k].value):
            return True
    return False


@cython.cfunc
def _is_whole_at_vertices(w: WorkingModel, j: cython.int) -> cython.bint:
    column = w.columns + j
    for k in range(column.length):
        if not w.makes_integer(column.entries[k].index, j, column.entries[k].value):
            return False
    return is_whole(column.lower) and is_whole(column.upper)


@cython.cfunc
def _mark(w: WorkingModel, j: cython.int) -> cython.int:
    column = w.columns + j
    upper = safe_bound(1, column.upper, ROUNDOFF * abs(column.upper), True, w.tolerance)
    lower = -safe_bound(1, -column.lower, ROUNDOFF * abs(column.lower), True, w.tolerance)
    if lower > upper:
        w.infeasible = True
        return 0
    w.integer[j] = True
    for direction in range(-1, 2, 2):  # outwards first, by no more than the tolerance
        bound = upper if direction > 0 else -lower
        if bound > side(column, direction):
            w.set_bound(j, direction, bound)
    w.tighten(j, 1, upper)
    w.tighten(j, -1, -lower)
    w.column_changes.touch(j)
    for k in range(column.length):
        row = w.rows + column.entries[k].index
        w.row_changes.touch(column.entries[k].index)
        for place in range(row.length if row.upper - row.lower < INFINITY else 0):
            w.column_changes.touch(row.entries[place].index)
        w.meter.work += 2 * row.length
    w.found()
    return 0
