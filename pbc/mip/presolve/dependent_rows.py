"""Removes equations that are sums of multiples of others, found by sparse Gaussian elimination."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.lines import MAX_GROWTH, is_equation, net
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rounding import NEGLIGIBLE
from cython.cimports.pbc.native.rows import Rows

PIVOT_SHARE = cython.declare(cython.double, 0.1)  # of the largest entry in its row


def remove_dependent_rows(w: WorkingModel) -> None:
    elimination: _Elimination = _Elimination(w)
    for i in range(w.row_count):
        if w.halted():
            break
        if elimination.suspect[i]:
            elimination.add(i)


@cython.final
@cython.cclass
class _Elimination:
    w: WorkingModel
    arena: Arena
    suspect: cython.p_uchar  # equations that may take part in a dependency
    uses: cython.p_int  # for each column, the suspects that have it
    reduced: Rows  # with the pivot first; `lower` holds the side, and `upper` the sum of the multipliers' sizes
    pivot_row: cython.p_int  # for each column, one more than its row in `reduced`
    dense: cython.p_double
    listed: cython.p_uchar
    pattern: cython.p_int
    length: cython.int

    def __init__(self, w: WorkingModel) -> None:
        self.w = w
        self.arena = Arena()
        self.suspect = self.arena.bytes(w.row_count)
        self.uses = self.arena.ints(w.column_count)
        self.reduced = Rows()
        self.pivot_row = self.arena.ints(w.column_count)
        self.dense = self.arena.doubles(w.column_count)
        self.listed = self.arena.bytes(w.column_count)
        self.pattern = self.arena.ints(w.column_count)
        self.find_suspects()

    @cython.cfunc
    def find_suspects(self) -> cython.int:
        """Peels off, again and again, the equations that have a column to themselves."""
        w = self.w
        for i in range(w.row_count):
            self.suspect[i] = w.rows[i].length > 0 and is_equation(w.rows + i)
            for k in range(w.rows[i].length if self.suspect[i] else 0):
                self.uses[w.rows[i].entries[k].index] += 1
        lonely = self.pattern
        count = 0
        for j in range(w.column_count):
            if self.uses[j] == 1:
                lonely[count] = j
                count += 1
        while count:
            count -= 1
            column = w.columns + lonely[count]
            for place in range(column.length):
                row = w.rows + column.entries[place].index
                if self.suspect[column.entries[place].index]:
                    self.suspect[column.entries[place].index] = False
                    for k in range(row.length):
                        self.uses[row.entries[k].index] -= 1
                        if self.uses[row.entries[k].index] == 1:
                            lonely[count] = row.entries[k].index
                            count += 1
        w.meter.work += 8 * w.nonzeros
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_term(self, j: cython.int, value: cython.double) -> cython.void:
        self.dense[j] = net(self.dense[j], value)
        if not self.listed[j]:
            self.listed[j] = True
            self.pattern[self.length] = j
            self.length += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def earliest_pivot(self) -> cython.int:
        """Drops zeros from the pattern, and returns the first reduced row whose pivot is still in it, or -1."""
        earliest: cython.int = -1
        kept: cython.int = 0
        self.w.meter.work += 3 * self.length
        for k in range(self.length):
            j = self.pattern[k]
            self.listed[j] = self.dense[j] != 0
            if self.listed[j]:
                self.pattern[kept] = j
                kept += 1
                if self.pivot_row[j] and (earliest < 0 or self.pivot_row[j] <= earliest):
                    earliest = self.pivot_row[j] - 1
        self.length = kept
        return earliest

    @cython.cfunc
    def add(self, i: cython.int) -> cython.int:
        w = self.w
        reduced = self.reduced
        row = w.rows + i
        self.length = 0
        for k in range(row.length):
            self.add_term(row.entries[k].index, row.entries[k].value)
            self.uses[row.entries[k].index] -= 1
        constant = row.upper
        error = w.side_error(i, 1)
        weight: cython.double = 1
        r: cython.int
        while (r := self.earliest_pivot()) >= 0:
            if w.halted():
                return 0
            first = reduced.start[r]
            factor = self.dense[reduced.index[first]] / reduced.value[first]
            for k in range(first + 1, reduced.start[r + 1]):
                self.add_term(reduced.index[k], -factor * reduced.value[k])
            w.meter.work += 5 * (reduced.start[r + 1] - first)
            self.dense[reduced.index[first]] = 0
            constant = net(constant, -factor * reduced.lower[r])
            weight += abs(factor) * reduced.upper[r]
        if self.length:
            self.store(constant, weight)
        elif abs(constant) <= NEGLIGIBLE and weight <= MAX_GROWTH:
            w.drop_row(i)
            w.found()
        elif abs(constant) > weight * (10 * w.tolerance + error + NEGLIGIBLE * abs(row.upper)) and weight <= MAX_GROWTH:
            w.infeasible = True
        return 0

    @cython.cfunc
    def store(self, constant: cython.double, weight: cython.double) -> cython.int:
        """Pivots on a large entry whose column few of the remaining equations have."""
        largest: cython.double = 0
        for k in range(self.length):
            largest = max(largest, abs(self.dense[self.pattern[k]]))
        fewest: cython.double = INFINITY
        for k in range(self.length):
            j = self.pattern[k]
            if abs(self.dense[j]) >= PIVOT_SHARE * largest and self.uses[j] < fewest:
                fewest = self.uses[j]
                self.pattern[k] = self.pattern[0]
                self.pattern[0] = j
        values = self.w.value_buffer
        for k in range(self.length):
            values[k] = self.dense[self.pattern[k]]
            self.dense[self.pattern[k]] = 0
            self.listed[self.pattern[k]] = False
        if largest > NEGLIGIBLE * weight:
            self.pivot_row[self.pattern[0]] = (
                self.reduced.append(self.length, self.pattern, values, constant, weight) + 1
            )
        return 0
