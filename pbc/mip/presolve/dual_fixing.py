"""Moves a column as far as neither its cost nor any row objects (Achterberg and others, 2020, section 4.4)."""

import cython
from cython.cimports.libc.math import INFINITY, floor
from cython.cimports.pbc.mip.presolve.bound_tightening import offer_bound
from cython.cimports.pbc.mip.presolve.lines import side, sign_of, slot
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.rounding import HUGE_BOUND, NEGLIGIBLE, ROUNDOFF, outwards


def fix_by_locks(w: WorkingModel) -> None:
    j: cython.int
    while (j := w.next_column()) >= 0:
        column = w.columns + j
        if column.length == 0 and w.may_move(j, 1) and w.may_move(j, -1):
            w.fix_by_choice(j, min(max(0.0, column.lower), column.upper))
            w.found()
            continue
        for direction in range(-1, 2, 2):
            if w.may_move(j, direction) and _push(w, j, direction):
                break


@cython.cfunc
def _push(w: WorkingModel, j: cython.int, direction: cython.int) -> cython.bint:
    column = w.columns + j
    bound = side(column, direction)
    safe = _safe_up_to(w, j, direction)
    if safe < bound:
        if not offer_bound(w, j, -direction, -safe):
            return False
        if w.debug:
            w.debug[j] = direction * max(direction * w.debug[j], safe)
        return True
    if bound == INFINITY and w.cost[j] == 0:
        _remove_with_rows(w, j)
    elif bound == INFINITY or abs(bound) > HUGE_BOUND and w.cost[j] == 0:
        return False  # unbounded if feasible, which the search decides; or it would swamp the rows
    else:
        w.fix_by_choice(j, direction * bound)
    w.found()
    return True


@cython.cfunc
def _safe_up_to(w: WorkingModel, j: cython.int, direction: cython.int) -> cython.double:
    """While direction * x[j] is at most this, no row that stands against the move can be violated."""
    column = w.columns + j
    start = -side(column, -direction)
    safe: cython.double = INFINITY
    for k in range(column.length):
        i = column.entries[k].index
        value = column.entries[k].value
        sign = sign_of(direction * value)
        w.meter.work += 6
        if side(w.rows + i, sign) < INFINITY:
            room = side(w.rows + i, sign) + w.least_without(i, -sign, j, value)
            error = w.side_error(i, sign) + ROUNDOFF * abs(w.activity[slot(i, -sign)].size)
            if w.integer[j]:
                safe = min(safe, floor((room + min(error, NEGLIGIBLE)) / abs(value)))
            elif room > -INFINITY:
                safe = min(safe, -outwards(-room / abs(value), error / abs(value)))
            else:
                return -INFINITY
            if safe <= start:
                return -INFINITY
    return safe


@cython.cfunc
def _remove_with_rows(w: WorkingModel, j: cython.int) -> cython.int:
    """The column can satisfy all its rows for nothing."""
    column = w.columns + j
    w.record_bounds(j)
    while column.length:
        i = column.entries[0].index
        w.record(w.copy_row(i, j), w.rows[i].lower, w.rows[i].upper)
        w.drop_row(i)
    w.remove_column(j)
    return 0
