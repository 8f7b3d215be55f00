"""Solves an equation in two columns for one, and hands its bounds to the other."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.elimination import blurs_cost, eliminate
from cython.cimports.pbc.mip.presolve.lines import MAX_GROWTH, is_equation, side, sign_of, slot
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.compensated import inexact_size
from cython.cimports.pbc.native.rounding import ROUNDOFF, safe_bound


def substitute_doubletons(w: WorkingModel) -> None:
    i: cython.int
    first: cython.int
    while (i := w.next_row()) >= 0:
        row = w.rows + i
        if row.length == 2 and is_equation(row):
            a = row.entries[0]
            b = row.entries[1]
            if abs(a.value) == abs(b.value):
                first = w.columns[b.index].length < w.columns[a.index].length
            else:
                first = abs(b.value) > abs(a.value)
            if not _substitute(w, i, first):
                _substitute(w, i, 1 - first)


@cython.cfunc
def _substitute(w: WorkingModel, i: cython.int, place: cython.int) -> cython.bint:
    row = w.rows + i
    j = row.entries[place].index
    pivot = row.entries[place].value
    other = row.entries[1 - place].index
    factor = -row.entries[1 - place].value / pivot  # x[j] = factor * x[other] + constant
    constant = row.upper / pivot
    if w.protected[j] or w.integer[j] and not w.makes_integer(i, j, pivot) or blurs_cost(w, i, j, pivot):
        return False
    # An integer column is exact, and so may stand in for up to a million times itself.
    if abs(factor) * MAX_GROWTH < 1 or abs(factor) > (MAX_GROWTH * MAX_GROWTH if w.integer[other] else MAX_GROWTH):
        return False
    for direction in range(-1, 2, 2):
        bound = side(w.columns + j, direction)
        if bound < INFINITY:
            error = ROUNDOFF * (inexact_size(bound) + inexact_size(constant))
            error += (w.side_error(i, 1) if w.integer[other] else w.activity[slot(i, 1)].side_error) / abs(pivot)
            derived = safe_bound(abs(factor), bound - direction * constant, error, w.integer[other], w.tolerance)
            w.tighten(other, sign_of(direction * factor), derived)
    if w.check_row(i):
        eliminate(w, i, j)
    return True
