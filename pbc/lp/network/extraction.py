"""Finds rows of an LP that, once scaled, are the flow conservation rows of a network (Bixby and Fourer, 1988).

Each column may have two entries in them, of equal size and opposite sign. The rows are taken greedily, and a
union-find forest holds the ratios between the scales of those that share columns.
"""

from dataclasses import dataclass

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.pbc.native.memory import Arena, double_array, int_array

from pbc.model import numerics
from pbc.model.matrix import Floats, Ints, Matrix

NATURAL = cython.declare(cython.int, 1)  # the values of netfind: entries of 1 and -1 as they stand,
SCALED = cython.declare(cython.int, 3)  # with 2 also reflected rows, and with 3 any scales
SAME = cython.declare(cython.double, 8 * numerics.EPSILON)
WIDEST_SCALES = 1e8


@dataclass(frozen=True, eq=False)
class Network:
    """Row i times row_scale[i] is a node, unless that is zero. Column j times column_scale[j] is the flow on an arc."""

    row_scale: Floats
    column_scale: Floats
    tail: Ints  # for each column: the row in which it has 1, or the number of rows if there is none
    head: Ints  # the same for -1

    @property
    def is_whole(self) -> bool:
        return bool(self.row_scale.all())


def find_network(matrix: Matrix, level: int, must_be_whole: bool) -> Network | None:
    """None if no row fits, or with `must_be_whole` if any does not."""
    if must_be_whole and matrix.nonzeros > 2 * matrix.columns:
        return None
    search: _Extraction = _Extraction(matrix, level)
    for i in range(matrix.rows):
        if not search.take(i) and must_be_whole:
            return None
    network = search.network()
    sizes = np.abs(network.row_scale[network.row_scale != 0])
    return network if len(sizes) and sizes.max() <= WIDEST_SCALES * sizes.min() else None


@cython.final
@cython.cclass
class _Extraction:
    memory: Arena
    m: cython.int
    n: cython.int
    level: cython.int
    start: cython.p_int
    index: cython.p_int
    value: cython.p_double
    parent: cython.p_int  # of a row in the forest; -1 if it is not taken
    size: cython.p_int
    ratio: cython.p_double  # of its scale to its parent's
    wanted: cython.p_double  # for a root: the ratio of the new row's scale to its own,
    wanted_by: cython.p_int  # and 1 + that row
    first_row: cython.p_int  # of a column
    first_value: cython.p_double
    second_row: cython.p_int
    entries: cython.p_uchar

    def __init__(self, matrix: Matrix, level: int) -> None:
        self.memory = memory = Arena()
        self.m, self.n, self.level = matrix.rows, matrix.columns, level
        self.start, self.index = memory.copy_ints(matrix.start), memory.copy_ints(matrix.index)
        self.value, self.parent = memory.copy_doubles(matrix.value), memory.copy_ints(np.full(self.m, -1))
        self.size, self.wanted_by = memory.ints(self.m), memory.ints(self.m)
        self.ratio, self.wanted = memory.doubles(self.m), memory.doubles(self.m)
        self.first_row, self.second_row = memory.ints(self.n), memory.ints(self.n)
        self.first_value, self.entries = memory.doubles(self.n), memory.bytes(self.n)

    @cython.cfunc
    @cython.exceptval(check=False)
    def take(self, row: cython.int) -> cython.bint:
        if not self._fits(row):
            return False
        self.parent[row], self.ratio[row], self.size[row] = row, 1, 1
        for k in range(self.start[row], self.start[row + 1]):
            j = self.index[k]
            if self.entries[j]:
                self.second_row[j] = row
                self._join(self._root(self.first_row[j]), row)
            else:
                self.first_row[j], self.first_value[j] = row, self.value[k]
            self.entries[j] += 1
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _fits(self, row: cython.int) -> cython.bint:
        for k in range(self.start[row], self.start[row + 1]):
            j, a = self.index[k], self.value[k]
            if self.entries[j] == 2 or self.level < SCALED and fabs(a) != 1:
                return False
            if self.entries[j]:
                if self.level == NATURAL and self.first_value[j] != -a:
                    return False
                root = self._root(self.first_row[j])
                wanted = -self._scale(self.first_row[j]) * self.first_value[j] / a
                if self.wanted_by[root] == row + 1 and fabs(self.wanted[root] - wanted) > SAME * fabs(wanted):
                    return False
                self.wanted[root], self.wanted_by[root] = wanted, row + 1
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _join(self, root: cython.int, row: cython.int) -> cython.void:
        own = self._root(row)
        if own != root:
            ratio = self.wanted[root] / self._scale(row)  # of own's scale to root's
            if self.size[own] > self.size[root]:
                own, root, ratio = root, own, 1 / ratio
            self.parent[own], self.ratio[own] = root, ratio
            self.size[root] += self.size[own]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _root(self, row: cython.int) -> cython.int:
        while self.parent[row] != row:
            row = self.parent[row]
        return row

    @cython.cfunc
    @cython.exceptval(check=False)
    def _scale(self, row: cython.int) -> cython.double:
        """Relative to its root's."""
        scale = 1.0
        while self.parent[row] != row:
            scale, row = scale * self.ratio[row], self.parent[row]
        return scale

    @cython.cfunc
    def network(self) -> Network:
        rows, columns = self.memory.doubles(self.m), self.memory.doubles(self.n)
        tail, head = self.memory.ints(self.n), self.memory.ints(self.n)
        for i in range(self.m):
            rows[i] = self._scale(i) if self.parent[i] >= 0 else 0.0
        for j in range(self.n):
            entry = rows[self.first_row[j]] * self.first_value[j] if self.entries[j] else 1.0
            first = self.first_row[j] if self.entries[j] else self.m
            second = self.second_row[j] if self.entries[j] == 2 else self.m
            columns[j], tail[j], head[j] = fabs(entry), first if entry > 0 else second, second if entry > 0 else first
        scales = double_array(rows, self.m), double_array(columns, self.n)
        return Network(*scales, int_array(tail, self.n), int_array(head, self.n))
