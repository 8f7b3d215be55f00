"""A column that only one row holds back will move until that row stops it (Achterberg and others, 2020, section 4.4).

Then either the row is an equation that can be solved for the column, or a binary in the row decides its value.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.elimination import eliminate, equate, is_good_pivot
from cython.cimports.pbc.mip.presolve.lines import MAX_GROWTH, is_equation, side, sign_of
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.rounding import NEGLIGIBLE

MAX_SWITCH_ROW = cython.declare(cython.int, 100)  # longest row searched for a deciding binary


def substitute_by_locks(w: WorkingModel) -> None:
    most_rows: cython.int = w.settings.aggfill
    j: cython.int
    while (j := w.next_column()) >= 0:
        for direction in range(-1, 2, 2):
            place = w.only_lock(j, direction) if w.may_move(j, direction) else -1
            if place < 0:
                continue
            entry = w.columns[j].entries[place]
            if is_equation(w.rows + entry.index):
                continue
            if _follow_binary(w, entry.index, j, entry.value, direction):
                break
            if w.columns[j].length <= most_rows and _make_equation(w, entry.index, j, entry.value, direction):
                break


@cython.cfunc
def _make_equation(
    w: WorkingModel, i: cython.int, j: cython.int, value: cython.double, direction: cython.int
) -> cython.bint:
    """Only where a substitution follows, since an equation locks the row's other columns both ways."""
    if not w.is_implied(j, direction, False):
        return False
    free = w.is_implied(j, -direction, False)
    if not (free or w.rows[i].length == 2) or not is_good_pivot(w, i, j, value):
        return False
    sign = sign_of(direction * value)
    limit = side(w.rows + i, sign)
    if w.debug:
        w.debug[j] += (sign * limit - w.debug_activity(i)) / value
    w.set_side(i, -sign, -limit, 0)
    if free:
        eliminate(w, i, j)
    else:
        w.found()
    return True


@cython.cfunc
def _follow_binary(
    w: WorkingModel, i: cython.int, j: cython.int, value: cython.double, direction: cython.int
) -> cython.bint:
    """Looks for a binary with one value that makes the row redundant, while the other pins x[j] to its far bound."""
    row = w.rows + i
    column = w.columns + j
    sign = sign_of(direction * value)
    width = column.upper - column.lower
    slack = w.slack(i, sign)
    excess = w.excess(i, sign)
    if row.length > MAX_SWITCH_ROW or not slack + excess < INFINITY or not 1 / MAX_GROWTH <= width <= MAX_GROWTH**2:
        return False
    # A continuous column must have no room at all: another row could multiply what little it had.
    error = w.error(i, sign)
    pinned = 0.999 * abs(value) - error - 2 * NEGLIGIBLE if w.integer[j] else min(error, NEGLIGIBLE * abs(value))
    w.meter.work += 3 * row.length
    for k in range(row.length):
        switch = row.entries[k].index
        weight = sign * row.entries[k].value
        if switch != j and abs(weight) >= excess - NEGLIGIBLE and slack - abs(weight) <= pinned and w.is_binary(switch):
            near = direction * side(column, direction)
            far = -direction * side(column, -direction)
            at_zero = near if weight > 0 else far
            at_one = far if weight > 0 else near
            if w.debug and w.debug[switch] == (weight < 0):
                w.debug[j] = near
            equate(w, j, switch, at_one - at_zero, at_zero)
            return True
    return False
