"""Solves an equation for a column whose bounds follow from the rows (Achterberg and others, 2020, section 4.5)."""

import cython
from cython.cimports.pbc.mip.presolve.elimination import eliminate, is_good_pivot
from cython.cimports.pbc.mip.presolve.lines import is_equation
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel


def substitute_free_columns(w: WorkingModel) -> None:
    most_rows: cython.int = w.settings.aggfill
    j: cython.int
    while (j := w.next_column()) >= 0:
        column = w.columns + j
        if column.length > most_rows or w.protected[j] or not _is_in_equation(w, j):
            continue
        if not (w.is_implied(j, 1, False) and w.is_implied(j, -1, False)):
            continue
        best: cython.int = -1
        for k in range(column.length):
            i = column.entries[k].index
            if is_equation(w.rows + i) and (best < 0 or w.rows[i].length < w.rows[best].length):
                if is_good_pivot(w, i, j, column.entries[k].value):
                    best = i
        if best >= 0:
            eliminate(w, best, j)


@cython.cfunc
def _is_in_equation(w: WorkingModel, j: cython.int) -> cython.bint:
    column = w.columns + j
    w.meter.work += 3 * column.length
    for k in range(column.length):
        if is_equation(w.rows + column.entries[k].index):
            return True
    return False
