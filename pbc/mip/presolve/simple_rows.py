"""Singleton, forcing and redundant rows (Brearley, Mitra and Williams, 1975)."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.lines import side, sign_of, slot
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.rounding import NEGLIGIBLE, safe_bound

FORCED_RANGE = cython.declare(cython.double, 10 * NEGLIGIBLE)  # a continuous column with no more room is forced


def remove_simple_rows(w: WorkingModel) -> None:
    i: cython.int
    while (i := w.next_row()) >= 0:
        row = w.rows + i
        w.meter.work += 15
        if not w.check_row(i):
            return
        if row.length == 1:
            _turn_into_bounds(w, i)
        elif row.length == 0 or _force(w, i, 1) or _force(w, i, -1) or _drop_redundant_sides(w, i):
            w.drop_row(i)
            w.found()


@cython.cfunc
def _turn_into_bounds(w: WorkingModel, i: cython.int) -> cython.int:
    j = w.rows[i].entries[0].index
    value = w.rows[i].entries[0].value
    for sign in range(-1, 2, 2):
        room = side(w.rows + i, sign)
        if room < INFINITY:
            error = w.side_error(i, sign) if w.integer[j] else w.activity[slot(i, sign)].side_error
            w.tighten(j, sign_of(sign * value), safe_bound(abs(value), room, error, w.integer[j], w.tolerance))
    if w.check_row(i):
        w.drop_row(i)
        w.found()
    return 0


@cython.cfunc
def _force(w: WorkingModel, i: cython.int, sign: cython.int) -> cython.bint:
    """Fixes every column if the side holds only at the least activity."""
    row = w.rows + i
    slack = w.slack(i, sign)
    if slack > NEGLIGIBLE:
        return False
    slack = max(slack, 0.0) + w.error(i, sign)
    w.meter.work += 3 * row.length
    for k in range(row.length):
        weight = abs(row.entries[k].value)
        if slack > (0.5 * weight - 2 * NEGLIGIBLE if w.integer[row.entries[k].index] else FORCED_RANGE * weight):
            return False
    for k in range(row.length):
        j = row.entries[k].index
        if not w.integer[j]:
            w.blur(j, min(slack / abs(row.entries[k].value), w.columns[j].upper - w.columns[j].lower))
        w.fix(j, w.columns[j].lower if sign * row.entries[k].value > 0 else w.columns[j].upper)
    return True


@cython.cfunc
def _drop_redundant_sides(w: WorkingModel, i: cython.int) -> cython.bint:
    """Returns whether no side is left."""
    row = w.rows + i
    upper_holds: cython.bint = w.excess(i, 1) <= NEGLIGIBLE
    lower_holds: cython.bint = w.excess(i, -1) <= NEGLIGIBLE
    if upper_holds and lower_holds:
        return True
    if upper_holds and row.upper < INFINITY or lower_holds and row.lower > -INFINITY:
        w.set_side(i, 1 if upper_holds else -1, INFINITY, 0)
        w.found()
    return False
