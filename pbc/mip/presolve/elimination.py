"""Substitutes a column out of the model. The caller makes sure that its bounds and integrality are not lost."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.lines import MAX_GROWTH, largest_value, net, slot
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.compensated import inexact_size
from cython.cimports.pbc.native.rounding import LARGEST_GUESS, ROUNDOFF, SUM_ROUNDOFF, short_decimal

ALLOWED_FILL = cython.declare(cython.int, 0)  # nonzeros that removing a row and a column may add on balance


def blurs_cost(w: WorkingModel, i: cython.int, j: cython.int, pivot: cython.double) -> cython.bint:
    """Whether the error in equation i's side would reach the objective through column j. No side makes up for that."""
    return w.cost[j] != 0 and not w.integer[j] and w.activity[slot(i, 1)].side_error > LARGEST_GUESS * abs(pivot)


def move_cost(w: WorkingModel, length: cython.int, constant: cython.double) -> cython.int:
    """With the row in the buffers equal to `constant`, spreads the cost of its first column over the others."""
    j = w.index_buffer[0]
    price = w.cost[j] / w.value_buffer[0]
    if price != 0:
        for k in range(1, length):
            other = w.index_buffer[k]
            w.cost[other] = net(w.cost[other], -price * w.value_buffer[k])
            w.column_changes.touch(other)
        w.offset += price * constant
        w.cost[j] = 0
    return 0


def eliminate(w: WorkingModel, i: cython.int, j: cython.int) -> cython.int:
    """Uses up equation i."""
    length = w.copy_row(i, j)
    column = w.columns + j
    for k in range(column.length):
        if column.entries[k].index != i:
            w.inherit_error(column.entries[k].index, i, column.entries[k].value / w.value_buffer[0])
    w.drop_row(i)
    return _substitute(w, length, w.rows[i].upper)


def equate(
    w: WorkingModel, j: cython.int, other: cython.int, factor: cython.double, constant: cython.double
) -> cython.int:
    """Uses x[j] = factor * x[other] + constant, where the factor is the difference of two values of x[j]."""
    error = ROUNDOFF * (inexact_size(constant) + inexact_size(constant + factor))
    if error > SUM_ROUNDOFF * abs(factor) and short_decimal(factor, error) < INFINITY:
        factor = short_decimal(factor, error)
    w.blur(j, error)
    w.index_buffer[0] = j
    w.value_buffer[0] = 1
    w.index_buffer[1] = other
    w.value_buffer[1] = -factor
    if w.debug:
        w.expect(w.debug[j], factor * w.debug[other] + constant)
    return _substitute(w, 2, constant)


@cython.cfunc
def _substitute(w: WorkingModel, length: cython.int, constant: cython.double) -> cython.int:
    j = w.index_buffer[0]
    column = w.columns + j
    w.record(length, constant, constant)
    move_cost(w, length, constant)
    while column.length:
        entry = column.entries[column.length - 1]
        factor = entry.value / w.value_buffer[0]
        w.set_value(entry.index, entry.twin, 0)
        w.shift_row(entry.index, factor * constant)
        for k in range(1, length):
            w.add_value(entry.index, w.index_buffer[k], -factor * w.value_buffer[k])
    w.remove_column(j)
    w.found()
    return 0


def is_good_pivot(w: WorkingModel, i: cython.int, j: cython.int, pivot: cython.double) -> cython.bint:
    """Whether solving row i for column j keeps it integer if it is, the numbers in range and the matrix sparse."""
    row = w.rows + i
    column = w.columns + j
    w.meter.work += row.length + column.length
    if max(largest_value(row), largest_value(column)) > MAX_GROWTH * abs(pivot):
        return False
    if w.integer[j] and not w.makes_integer(i, j, pivot) or blurs_cost(w, i, j, pivot):
        return False
    room: cython.int = row.length + column.length - 1 + ALLOWED_FILL
    if cython.cast(cython.longlong, row.length - 1) * (column.length - 1) <= room:
        return True
    for c in range(column.length):
        target = column.entries[c].index
        if target != i:
            for k in range(row.length):
                room -= w.find(target, row.entries[k].index) < 0
                if room < 0:
                    return False
    return True
