"""A matrix from entries in any order, in about linear time and with no copy but the result."""

from typing import Any

import cython
import numpy as np
from cython.cimports.pbc.formats.terms import Terms
from cython.cimports.pbc.native.memory import data_of

from pbc.formats.text import LineError
from pbc.model.matrix import Matrix

MOST_ENTRIES = 2**31 - 1
SHORT_ROW = cython.declare(cython.int, 48)  # up to this length, sorting by insertion beats a call to NumPy


def compressed(entries: Terms, rows: cython.int, columns: cython.int) -> Any:
    """The terms are a row, a column and a value. Repeated ones add up, and zeros are dropped."""
    if entries.count > MOST_ENTRIES:
        raise LineError(f"the model has more than the limit of {MOST_ENTRIES} nonzeros")
    starts, indices, values = np.zeros(rows + 2, np.int32), np.empty(entries.count, np.int32), np.empty(entries.count)
    start: cython.p_int = cython.cast(cython.p_int, data_of(starts))
    index: cython.p_int = cython.cast(cython.p_int, data_of(indices))
    value: cython.p_double = cython.cast(cython.p_double, data_of(values))
    for k in range(entries.count):
        start[entries.items[k].first + 2] += 1
    for row in range(rows):
        start[row + 2] += start[row + 1]
    for k in range(entries.count):
        term = entries.items[k]
        place = start[term.first + 1]
        index[place], value[place], start[term.first + 1] = term.second, term.value, place + 1
    kept: cython.int = 0
    at: cython.int = 0
    for row in range(rows):
        end = start[row + 1]
        if not _is_sorted(index + at, end - at):
            if end - at <= SHORT_ROW:
                _insertion_sort(index + at, value + at, end - at)
            else:
                order = np.argsort(indices[at:end], kind="stable")
                indices[at:end], values[at:end] = indices[at:end][order], values[at:end][order]
        while at < end:
            index[kept], value[kept] = index[at], value[at]
            at += 1
            while at < end and index[at] == index[kept]:
                value[kept] += value[at]
                at += 1
            kept += value[kept] != 0
        start[row + 1] = kept
    return Matrix(starts[: rows + 1], indices[:kept], values[:kept], columns)


@cython.cfunc
@cython.exceptval(check=False)
def _is_sorted(index: cython.p_int, count: cython.int) -> cython.bint:
    for k in range(1, count):
        if index[k - 1] > index[k]:
            return False
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _insertion_sort(index: cython.p_int, value: cython.p_double, count: cython.int) -> cython.void:
    for k in range(1, count):
        column, number = index[k], value[k]
        place: cython.int = k
        while place and index[place - 1] > column:
            index[place], value[place] = index[place - 1], value[place - 1]
            place -= 1
        index[place], value[place] = column, number
