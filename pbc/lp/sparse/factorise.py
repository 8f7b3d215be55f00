"""LU factorisation of a basis: slacks first, then column singletons, row singletons and the nucleus."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset
from cython.cimports.pbc.lp.sparse.factor import Factor
from cython.cimports.pbc.lp.sparse.lists import one_if, transpose
from cython.cimports.pbc.lp.sparse.nucleus import Nucleus
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

SINGULAR = cython.declare(cython.double, numerics.SINGULAR)


@cython.final
@cython.cclass
class Factoriser:
    """The kernel is what the slacks leave: the basic structural columns, in the rows whose slack is not basic."""

    def __init__(self, columns: Rows, m: cython.int, meter: Meter) -> None:
        self.columns, self.n, self.m, self.meter = columns, columns.count - m, m, meter
        self.memory, self.nucleus = Arena(), Nucleus(m, meter)
        self.kernel, self.kernel_rows, self.nucleus_upper = Rows(), Rows(), Rows()
        self.structurals, self.stack = self.memory.ints(m), self.memory.ints(m + 1)
        self.column_length, self.row_length = self.memory.ints(m), self.memory.ints(m)

    def factorise(self, factor: Factor, count: cython.int, variables: cython.p_int, head: cython.p_int) -> cython.int:
        """Fills `head` with the variable at each position. Of the at most m `variables`, dependent ones are left out,
        and slacks make up the number."""
        self.factor, self.head = factor, head
        self.placed = self.count = self.entries = 0
        memset(factor.position_of_row, -1, self.m * cython.sizeof(cython.int))
        for k in range(count):
            variable = variables[k]
            if variable >= self.n:
                self._place(variable - self.n, variable, -1)
            else:
                self.structurals[self.count] = variable
                self.count += 1
                self.entries += self.columns.start[variable + 1] - self.columns.start[variable]
        factor.slacks = self.placed
        self._collect_kernel()
        self._peel_columns()
        self._peel_rows()
        self.triangular = self.placed
        self._eliminate_nucleus()
        if self.placed < self.m:
            for row in range(self.m):
                if factor.position_of_row[row] < 0:
                    self._place(row, self.n + row, -1)
        self._write_columns()
        factor.complete()
        filled = factor.l_columns.start[self.m] + factor.u_columns.start[self.m]
        self.meter.work += 300 + 10 * self.m + 50 * self.count + 3 * self.entries + 5 * filled + self.nucleus.work
        return 0

    def _place(self, row: cython.int, variable: cython.int, pivot: cython.double) -> cython.void:
        position = self.placed
        self.factor.position_of_row[row], self.factor.row_of_position[position] = position, row
        self.head[position], self.factor.reciprocal[position] = variable, 1 / pivot
        self.placed += 1

    def _collect_kernel(self) -> cython.int:
        self.kernel.reserve(self.count, self.entries + 1)
        position_of_row, index, value = self.factor.position_of_row, self.kernel.index, self.kernel.value
        filled = 0
        for c in range(self.count):
            for k in range(self.columns.start[self.structurals[c]], self.columns.start[self.structurals[c] + 1]):
                row = self.columns.index[k]
                index[filled], value[filled] = row, self.columns.value[k]
                filled += one_if(position_of_row[row] < 0)
            self.kernel.start[c + 1] = filled
            self.column_length[c] = filled - self.kernel.start[c]
        self.kernel.count = self.count
        return transpose(self.kernel, self.m, self.kernel_rows)

    def _peel_columns(self) -> cython.void:
        """A column that is placed gets length 0."""
        length, stack, position_of_row = self.column_length, self.stack, self.factor.position_of_row
        waiting = 0
        for c in range(self.count):
            stack[waiting] = c
            waiting += one_if(length[c] == 1)
        while waiting:
            waiting -= 1
            c = stack[waiting]
            if length[c] != 1:
                continue
            k = self.kernel.start[c]
            while position_of_row[self.kernel.index[k]] >= 0:
                k += 1
            if fabs(self.kernel.value[k]) < SINGULAR:
                continue
            row = self.kernel.index[k]
            self._place(row, self.structurals[c], self.kernel.value[k])
            for k in range(self.kernel_rows.start[row], self.kernel_rows.start[row + 1]):
                other = self.kernel_rows.index[k]
                length[other] -= 1
                stack[waiting] = other
                waiting += one_if(length[other] == 1)

    def _peel_rows(self) -> cython.void:
        length, stack, position_of_row = self.row_length, self.stack, self.factor.position_of_row
        waiting = 0
        for row in range(self.m):
            length[row] = self.kernel_rows.start[row + 1] - self.kernel_rows.start[row]
            length[row] *= one_if(position_of_row[row] < 0)
            stack[waiting] = row
            waiting += one_if(length[row] == 1)
        while waiting:
            waiting -= 1
            row = stack[waiting]
            if length[row] != 1:
                continue
            k = self.kernel_rows.start[row]
            while self.column_length[self.kernel_rows.index[k]] == 0:
                k += 1
            if fabs(self.kernel_rows.value[k]) < SINGULAR:
                continue
            c = self.kernel_rows.index[k]
            self._place(row, self.structurals[c], self.kernel_rows.value[k])
            self.column_length[c] = 0
            for k in range(self.kernel.start[c], self.kernel.start[c + 1]):
                other = self.kernel.index[k]
                length[other] -= 1
                stack[waiting] = other
                waiting += one_if(length[other] == 1)

    def _eliminate_nucleus(self) -> cython.int:
        nucleus: Nucleus = self.nucleus
        position_of_row = self.factor.position_of_row
        nucleus.columns.clear(self.m - self.placed)
        nucleus.rows.clear(self.m - self.placed)
        width = height = 0
        for c in range(self.count):
            if self.column_length[c]:
                nucleus.columns.open(width, 2 * self.column_length[c] + 2)
                place = nucleus.columns.start[width]
                for k in range(self.kernel.start[c], self.kernel.start[c + 1]):
                    row = self.kernel.index[k]
                    nucleus.columns.pool.index[place], nucleus.columns.pool.value[place] = row, self.kernel.value[k]
                    place += one_if(position_of_row[row] < 0)
                nucleus.columns.length[width] = self.column_length[c]
                self.structurals[width] = self.structurals[c]
                width += 1
        for row in range(self.m if width else 0):
            if position_of_row[row] < 0:
                nucleus.rows.open(row, 2 * self.row_length[row] + 4)
                self.stack[height] = row
                height += 1
        nucleus.factorise(height, self.stack, width)
        for step in range(nucleus.count):
            self._place(nucleus.pivot_row[step], self.structurals[nucleus.pivot_column[step]], nucleus.pivot[step])
        return transpose(nucleus.upper, width, self.nucleus_upper)

    def _write_columns(self) -> cython.int:
        """Singletons cause no elimination, so their entries, and all in their rows, come straight from the matrix."""
        nucleus: Nucleus = self.nucleus
        lower: Rows = self.factor.l_columns
        upper: Rows = self.factor.u_columns
        lower.reserve(self.m, self.kernel.start[self.count] + nucleus.lower.start[nucleus.count] + 1)
        upper.reserve(self.m, self.entries + nucleus.upper.start[nucleus.count] + 1)
        lower.count = upper.count = self.m
        position_of_row, slacks, triangular = self.factor.position_of_row, self.factor.slacks, self.triangular
        memset(lower.start, 0, (slacks + 1) * cython.sizeof(cython.int))
        memset(upper.start, 0, (slacks + 1) * cython.sizeof(cython.int))
        below = above = 0
        for position in range(slacks, self.m):
            variable, reciprocal, step = self.head[position], self.factor.reciprocal[position], position - triangular
            known = min(position, triangular)
            for k in range(self.columns.start[variable], self.columns.start[variable + 1]):
                i, entry = position_of_row[self.columns.index[k]], self.columns.value[k]
                upper.index[above], upper.value[above] = i, entry
                above += one_if(i < known)
                if step < 0:
                    lower.index[below], lower.value[below] = i, entry * reciprocal
                    below += one_if(i > position)
            if 0 <= step < nucleus.count:
                c = nucleus.pivot_column[step]
                for k in range(self.nucleus_upper.start[c], self.nucleus_upper.start[c + 1]):
                    upper.index[above] = triangular + self.nucleus_upper.index[k]
                    upper.value[above] = self.nucleus_upper.value[k]
                    above += 1
                for k in range(nucleus.lower.start[step], nucleus.lower.start[step + 1]):
                    lower.index[below] = position_of_row[nucleus.lower.index[k]]
                    lower.value[below] = nucleus.lower.value[k]
                    below += 1
            lower.start[position + 1], upper.start[position + 1] = below, above
        return 0
