"""Sums of rows, each added to cancel a continuous column that lies far from its bounds (Marchand and Wolsey, 2001)."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.sums import SparseSum
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

WEIGHT_RANGE = cython.declare(cython.double, 1e5)  # between the rows of one sum, each scaled to norm 1
LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)


@cython.final
@cython.cclass
class Path:
    """`equation` is a sum of `length` rows that starts with `row`. Only tight rows are added."""

    def __init__(self, point: SeparationPoint) -> None:
        self.point, self.memory, self.started = point, Arena(), 0
        self.equation = SparseSum(point.n + point.m)
        self.order = point.shuffled_rows(self.memory)
        self.preference, self.usable = self.memory.doubles(point.m), self.memory.bytes(point.n)
        rows = point.rows
        for i in range(point.m):
            if not point.is_tight(i):
                continue
            loose = 0
            for k in range(rows.start[i], rows.start[i + 1]):
                j = rows.index[k]
                if point.flowing[j] and point.inner_room(j) > LP_NOISE:
                    self.usable[j] = True
                    loose += 1
            # The best row to add is the model's own, and brings few new columns that would have to be cancelled.
            cost = loose + 0.02 * (rows.start[i + 1] - rows.start[i]) + (3 if i >= point.model_rows else 0)
            self.preference[i] = (1 + point.random.uniform()) / (1 + cost)
        point.meter.work += 20 * point.m + 3 * rows.start[point.m]

    def advance(self) -> cython.bint:
        """Starts from the next row of the model or tight cut. False when the rows or the budget run out."""
        while self.started < self.point.m and not self.point.exhausted():
            self.row = self.order[self.started]
            self.started += 1
            if (self.row < self.point.model_rows or self.preference[self.row] > 0) and self._is_promising(self.row):
                self.restart()
                return True
        return False

    def _is_promising(self, row: cython.int) -> cython.bint:
        """Not if it has only unit coefficients and no flow, or is a variable bound that substitution will use."""
        point: SeparationPoint = self.point
        rows = point.rows
        first, last = rows.start[row], rows.start[row + 1]
        point.meter.work += 10 + 2 * (last - first)
        if not point.flowing[point.n + row]:
            unit, off_bounds = True, False
            for k in range(first, last):
                unit &= fabs(rows.value[k]) == 1
                off_bounds |= point.room(rows.index[k]) > LP_NOISE
            return off_bounds and not unit
        if last - first == 2 and rows.lower[row] < rows.upper[row]:
            one, other = rows.index[first], rows.index[first + 1]
            if point.is_binary(other):
                one, other = other, one
            return not point.is_binary(one) or not point.flowing[other]
        return True

    def restart(self) -> cython.void:
        self.equation.clear()
        self.point.add_equation(self.equation, self.row, 1)
        self.length = 1
        self.smallest = self.largest = self.point.norm[self.point.n + self.row]

    def extend(self, sign: cython.double) -> cython.bint:
        """Cancels the column that costs a cut most. A nonzero sign admits only coefficients of that sign."""
        point: SeparationPoint = self.point
        equation: SparseSum = self.equation
        if self.preference[self.row] == 0:
            return False
        column, entry, worst = -1, -1, 0.0
        point.meter.work += 10 + 3 * equation.count
        for k in range(equation.count):
            j = equation.index[k]
            if j < point.n and self.usable[j] and sign * equation.value[j] >= 0 and not equation.is_noise(j):
                cost = fabs(equation.value[j]) * min(point.inner_room(j), 1e30)
                if cost > worst:
                    found = self._entry_for(j)
                    if found >= 0:
                        column, entry, worst = j, found, cost
        if column < 0:
            return False
        row = point.columns.index[entry]
        factor = -equation.value[column] / point.columns.value[entry]
        point.add_equation(equation, row, factor)
        equation.value[column] = 0
        size = fabs(factor) * point.norm[point.n + row]
        self.smallest, self.largest = min(self.smallest, size), max(self.largest, size)
        self.length += 1
        return True

    def _entry_for(self, column: cython.int) -> cython.int:
        """The column's entry in the best row not yet in the sum, or -1."""
        point: SeparationPoint = self.point
        columns = point.columns
        entry, best = -1, 0.0
        for k in range(columns.start[column], columns.start[column + 1]):
            i = columns.index[k]
            if self.preference[i] > best and self.equation.mass[point.n + i] == 0:
                size = fabs(self.equation.value[column] / columns.value[k]) * point.norm[point.n + i]
                if self.largest <= WEIGHT_RANGE * size and size <= WEIGHT_RANGE * self.smallest:
                    entry, best = k, self.preference[i]
        point.meter.work += 5 + 3 * (columns.start[column + 1] - columns.start[column])
        return entry

    def bounds_from(self, sign: cython.double) -> cython.bint:
        """Whether the first row has a side of its own that bounds sign times its terms from above."""
        rows = self.point.rows
        return rows.upper[self.row] < INFINITY if sign > 0 else rows.lower[self.row] > -INFINITY
