"""The point to cut off, with everything that a separator may read."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor, sqrt
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.mip.cuts.sums import SparseSum
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.random import Random
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)
# The least and the largest unit of a column
LEAST_UNIT = cython.declare(cython.double, 1e-3)
LARGEST_UNIT = cython.declare(cython.double, 1e4)
HUGE_BOUND = cython.declare(cython.double, numerics.HUGE_BOUND)
WIDE = cython.declare(cython.double, 4)  # only an integer with a wider range can be flowing


@cython.final
@cython.cclass
class SeparationPoint:
    """Variable j < n is a column, and variable n + i is the activity of row i, integer if all its terms are.

    A column is `flowing` if it is continuous, or an integer that stands for an amount. So is a row that has one, or
    that is not integer. Distances measure a column in units of its `norm`, so that the choice of cuts
    depends little on the modeller's units. A row's `norm` is its length in those terms.

    The rows and bounds must hold globally; then so does every cut. Entry 2j (lower) or 2j + 1 (upper) of `switch`,
    unless it is -1, names the binary y of column j's nearest variable bound, base + slope * y, which lies `gap` away.
    The caller sets `settings`, `conflicts`, `variable_bounds`, the work `deadline` and, for tableau rows, `engine`.
    """

    def __init__(
        self, rows: Rows, model_rows: int, x: Any, bounds: tuple[Any, Any], integer: Any, meter: Meter, random: Random
    ) -> None:
        self.n, self.m, self.model_rows = len(x), rows.count, model_rows
        self.rows, self.columns = rows, rows.transposed(self.n)
        self.meter, self.random = meter, random
        self.deadline = 2**62
        memory: Arena = Arena()
        self.memory = memory
        size = self.n + self.m
        self.x, self.norm = memory.doubles(size), memory.doubles(size)
        self.lower, self.upper = memory.doubles(size), memory.doubles(size)
        self.integer, self.flowing = memory.bytes(size), memory.bytes(size)
        memcpy(self.x, memory.copy_doubles(x), 8 * self.n)
        memcpy(self.lower, memory.copy_doubles(bounds[0]), 8 * self.n)
        memcpy(self.upper, memory.copy_doubles(bounds[1]), 8 * self.n)
        memcpy(self.integer, memory.copy_bytes(integer), self.n)
        self.switch = memory.ints(2 * self.n)
        self.base, self.slope = memory.doubles(2 * self.n), memory.doubles(2 * self.n)
        self.gap = memory.doubles(2 * self.n)
        self.fractional = 0
        for j in range(self.n):
            if self.integer[j]:
                self.lower[j], self.upper[j] = ceil(self.lower[j] - LP_NOISE), floor(self.upper[j] + LP_NOISE)
                self.fractional += self.fraction(j) > LP_NOISE
            self.switch[2 * j] = self.switch[2 * j + 1] = -1
            self.gap[2 * j] = max(self.x[j] - self.lower[j], 0.0)
            self.gap[2 * j + 1] = max(self.upper[j] - self.x[j], 0.0)
        for j in range(self.n):
            _classify(self, j)
        for i in range(self.m):
            self._measure_row(i)
        meter.work += 30 * size + 10 * rows.start[self.m]

    def _measure_row(self, row: cython.int) -> cython.void:
        activity = squares = least = most = 0.0
        whole: cython.bint = True
        flowing: cython.bint = False
        for k in range(self.rows.start[row], self.rows.start[row + 1]):
            j, a = self.rows.index[k], self.rows.value[k]
            activity += a * self.x[j]
            squares += a * a * self.norm[j] * self.norm[j]
            if whole:
                whole = self.integer[j] and a == floor(a)
                flowing |= self.flowing[j] or not whole
                least += a * (self.lower[j] if a > 0 else self.upper[j])
                most += a * (self.upper[j] if a > 0 else self.lower[j])
        lower, upper = self.rows.lower[row], self.rows.upper[row]
        if whole:
            lower, upper = ceil(lower - LP_NOISE), floor(upper + LP_NOISE)
            if lower == -INFINITY and -1e9 < least < upper:
                lower = least
            if upper == INFINITY and lower < most < 1e9:
                upper = most
        v = self.n + row
        self.x[v], self.lower[v], self.upper[v] = activity, lower, upper
        self.integer[v], self.flowing[v], self.norm[v] = whole, flowing, sqrt(squares)

    def exhausted(self) -> cython.bint:
        return self.meter.work > self.deadline or self.meter.interrupted()

    def is_binary(self, variable: cython.int) -> cython.bint:
        return self.integer[variable] and self.lower[variable] == 0 and self.upper[variable] == 1

    def fraction(self, variable: cython.int) -> cython.double:
        """The distance to the nearest integer."""
        return fabs(self.x[variable] - floor(self.x[variable] + 0.5))

    def room(self, variable: cython.int) -> cython.double:
        """The distance to the nearer bound."""
        return max(min(self.x[variable] - self.lower[variable], self.upper[variable] - self.x[variable]), 0.0)

    def inner_room(self, column: cython.int) -> cython.double:
        """The distance to the nearest bound, variable bounds included."""
        return min(self.gap[2 * column], self.gap[2 * column + 1])

    def is_tight(self, row: cython.int) -> cython.bint:
        activity = self.x[self.n + row]
        return min(activity - self.rows.lower[row], self.rows.upper[row] - activity) <= LP_NOISE

    def add_equation(self, equation: SparseSum, row: cython.int, factor: cython.double) -> cython.void:
        """Adds a multiple of: the row's terms - its activity = 0."""
        self.meter.work += equation.add_row(self.rows, row, factor)
        equation.add(self.n + row, -factor)

    def add_term(self, cut: SparseSum, variable: cython.int, factor: cython.double) -> cython.void:
        """Adds a multiple of a variable, written in the columns."""
        if variable < self.n:
            cut.add(variable, factor)
        elif factor != 0:
            self.meter.work += cut.add_row(self.rows, variable - self.n, factor)

    def shuffled_rows(self, memory: Arena) -> cython.p_int:
        """The model's rows, then the cuts, each in random order: a budget then ends somewhere new each round."""
        order: cython.p_int = memory.ints(self.m)
        for i in range(self.m):
            first = 0 if i < self.model_rows else self.model_rows
            place = first + self.random.below(i - first + 1)
            order[i] = order[place]
            order[place] = i
        self.meter.work += 8 * self.m
        return order


@cython.cfunc
@cython.exceptval(check=False)
def _classify(point: SeparationPoint, column: cython.int) -> cython.void:
    """Sets `flowing` and `norm`. A wide integer flows if it is switched or balanced, as a count of modules is not.

    The norm is the range of a continuous or switched column. Other integers do better with 1.
    """
    rows, span = point.rows, point.upper[column] - point.lower[column]
    is_scaled: cython.bint = not point.integer[column]
    is_balanced: cython.bint = False
    if point.integer[column] and span > WIDE:
        for k in range(point.columns.start[column], point.columns.start[column + 1]):
            row = point.columns.index[k]
            is_balanced |= rows.lower[row] == rows.upper[row]
            if row < point.model_rows and rows.start[row + 1] - rows.start[row] == 2:
                pair = rows.index + rows.start[row]
                is_scaled |= point.is_binary(pair[0] + pair[1] - column)
    unit = span if span < HUGE_BOUND else max(fabs(point.x[column]), 1.0)
    point.flowing[column] = is_scaled or is_balanced
    point.norm[column] = min(max(unit, LEAST_UNIT), LARGEST_UNIT) if is_scaled else 1.0
