"""A growing list of sparse rows in C arrays."""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy, memmove, memset
from cython.cimports.pbc.native.memory import Arena, double_array, int_array, resized

from pbc.model.matrix import Matrix


@cython.final
@cython.cclass
class Rows:
    """Row i is lower[i] <= sum of value[k] * x[index[k]] <= upper[i], for k from start[i] up to start[i + 1].

    Adding a row may move the arrays.
    """

    def __init__(self) -> None:
        self.count = self.row_capacity = self.entry_capacity = 0
        self.start = self.index = cython.NULL
        self.value = self.lower = self.upper = cython.NULL
        self.reserve(8, 64)
        self.start[0] = 0

    def __dealloc__(self) -> None:
        free(self.start)
        free(self.index)
        free(self.value)
        free(self.lower)
        free(self.upper)

    def reserve(self, rows: cython.int, entries: cython.int) -> cython.int:
        size: cython.Py_ssize_t
        if rows > self.row_capacity:
            size = max(rows, self.row_capacity + self.row_capacity // 2)
            self.start = cython.cast(cython.p_int, resized(self.start, 4 * (size + 1)))
            self.lower = cython.cast(cython.p_double, resized(self.lower, 8 * size))
            self.upper = cython.cast(cython.p_double, resized(self.upper, 8 * size))
            self.row_capacity = size
        if entries > self.entry_capacity:
            size = max(entries, self.entry_capacity + self.entry_capacity // 2)
            self.index = cython.cast(cython.p_int, resized(self.index, 4 * size))
            self.value = cython.cast(cython.p_double, resized(self.value, 8 * size))
            self.entry_capacity = size
        return 0

    def append(
        self,
        length: cython.int,
        index: cython.p_int,
        value: cython.p_double,
        lower: cython.double,
        upper: cython.double,
    ) -> cython.int:
        """Copies a row in, and returns its number."""
        first: cython.int = self.start[self.count]
        self.reserve(self.count + 1, first + length)
        memcpy(self.index + first, index, length * cython.sizeof(cython.int))
        memcpy(self.value + first, value, length * cython.sizeof(cython.double))
        self.lower[self.count] = lower
        self.upper[self.count] = upper
        self.count += 1
        self.start[self.count] = first + length
        return self.count - 1

    def extend(self, other: Rows) -> cython.int:
        for i in range(other.count):
            first: cython.int = other.start[i]
            length: cython.int = other.start[i + 1] - first
            self.append(length, other.index + first, other.value + first, other.lower[i], other.upper[i])
        return 0

    def keep(self, wanted: cython.p_uchar) -> cython.void:
        """Removes the rows whose flag is zero. The others keep their order."""
        kept: cython.int = 0
        filled: cython.int = 0
        for i in range(self.count):
            if wanted[i]:
                first: cython.int = self.start[i]
                length: cython.int = self.start[i + 1] - first
                memmove(self.index + filled, self.index + first, length * cython.sizeof(cython.int))
                memmove(self.value + filled, self.value + first, length * cython.sizeof(cython.double))
                self.start[kept] = filled
                self.lower[kept] = self.lower[i]
                self.upper[kept] = self.upper[i]
                filled += length
                kept += 1
        self.count = kept
        self.start[kept] = filled

    def activity(self, row: cython.int, x: cython.p_double) -> cython.double:
        total: cython.double = 0
        for k in range(self.start[row], self.start[row + 1]):
            total += self.value[k] * x[self.index[k]]
        return total

    def transposed(self, columns: cython.int) -> Rows:
        """The columns as rows, with their sides zero."""
        entries: cython.int = self.start[self.count]
        result: Rows = Rows()
        result.reserve(columns + 1, entries)
        result.count = columns
        memset(result.lower, 0, columns * cython.sizeof(cython.double))
        memset(result.upper, 0, columns * cython.sizeof(cython.double))
        memset(result.start, 0, (columns + 2) * cython.sizeof(cython.int))
        for k in range(entries):
            result.start[self.index[k] + 2] += 1
        for j in range(columns):
            result.start[j + 2] += result.start[j + 1]
        for i in range(self.count):
            for k in range(self.start[i], self.start[i + 1]):
                place: cython.int = result.start[self.index[k] + 1]
                result.start[self.index[k] + 1] += 1
                result.index[place] = i
                result.value[place] = self.value[k]
        return result

    def to_arrays(self, columns: cython.int) -> tuple[Any, Any, Any]:
        """The Matrix, the lower sides and the upper sides."""
        entries: cython.int = self.start[self.count]
        start = int_array(self.start, self.count + 1)
        matrix = Matrix(start, int_array(self.index, entries), double_array(self.value, entries), columns)
        return matrix, double_array(self.lower, self.count), double_array(self.upper, self.count)


def rows_of(matrix: Any, lower: Any, upper: Any) -> Rows:
    """A copy of a Matrix and its sides."""
    arena: Arena = Arena()
    start: cython.p_int = arena.copy_ints(matrix.start)
    index: cython.p_int = arena.copy_ints(matrix.index)
    value: cython.p_double = arena.copy_doubles(matrix.value)
    low: cython.p_double = arena.copy_doubles(lower)
    high: cython.p_double = arena.copy_doubles(upper)
    count: cython.int = matrix.rows
    rows: Rows = Rows()
    rows.reserve(count, start[count])
    for i in range(count):
        rows.append(start[i + 1] - start[i], index + start[i], value + start[i], low[i], high[i])
    return rows
