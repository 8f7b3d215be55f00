"""A column in only one row is that row's slack: its bounds become the row's sides, and its cost goes to the others."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.elimination import blurs_cost, move_cost
from cython.cimports.pbc.mip.presolve.lines import MAX_GROWTH, is_equation, largest_value, least_term, side, sign_of
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel


def remove_slack_columns(w: WorkingModel) -> None:
    j: cython.int
    while (j := w.next_column()) >= 0:
        column = w.columns + j
        if column.length == 1 and not w.protected[j] and _is_slack(w, j):
            _remove(w, j)


@cython.cfunc
def _is_slack(w: WorkingModel, j: cython.int) -> cython.bint:
    i = w.columns[j].entries[0].index
    value = w.columns[j].entries[0].value
    row = w.rows + i
    if not is_equation(row) and not (w.dual_reductions and w.cost[j] == 0 and row.upper - row.lower < INFINITY):
        return False
    if w.integer[j]:
        # An integer column is worth more than a row with two sides: it can be branched on.
        if not (w.is_implied(j, 1, False) or w.is_implied(j, -1, False)) or not w.makes_integer(i, j, value):
            return False
    w.meter.work += row.length
    return w.cost[j] == 0 or largest_value(row) <= MAX_GROWTH * abs(value) and not blurs_cost(w, i, j, value)


@cython.cfunc
def _remove(w: WorkingModel, j: cython.int) -> cython.int:
    column = w.columns + j
    i = column.entries[0].index
    value = column.entries[0].value
    row = w.rows + i
    w.record_bounds(j)
    length = w.copy_row(i, j)
    w.record(length, row.lower, row.upper)
    move_cost(w, length, row.upper)
    for sign in range(-1, 2, 2):
        if side(column, -sign_of(sign * value)) == INFINITY:
            w.set_side(i, sign, INFINITY, 0)
        else:
            w.shift_side(i, sign, least_term(column, sign * value))
    w.remove_column(j)
    w.found()
    return 0
