"""The cuts that wait outside the LP. Every cut enters through `offer`, which makes it safe or refuses it."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor, frexp, ldexp, sqrt
from cython.cimports.libc.stdlib import free
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutLabel
from cython.cimports.pbc.mip.cuts.sums import SparseSum
from cython.cimports.pbc.native.memory import Arena, resized
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

ZERO = cython.declare(cython.double, numerics.ZERO)
WIDE_MARGIN = cython.declare(cython.double, numerics.WIDE_MARGIN)
LARGEST_ROUNDING = cython.declare(cython.double, numerics.LARGEST_ROUNDING)
SMALLEST_SHARE = cython.declare(cython.double, numerics.SMALLEST_SHARE)
LARGEST_SIDE = cython.declare(cython.double, 1e9)  # in units of the largest coefficient
CUT_ROUNDOFF = cython.declare(cython.double, numerics.CUT_ROUNDOFF)
LEAST_EFFICACY = cython.declare(cython.double, numerics.LEAST_EFFICACY)
LARGEST_WHOLE = cython.declare(cython.double, 1e4)  # coefficient of a cut that is scaled to whole numbers
NEARLY_WHOLE = cython.declare(cython.double, numerics.NEARLY_WHOLE)


@cython.final
@cython.cclass
class CutPool:
    """Holds `cuts` a @ x <= b, no two alike. New ones are booked to `family`, and are at most `longest` long."""

    def __init__(self, columns: cython.int) -> None:
        self.cuts = Rows()
        self.family, self.longest, self.capacity = 0, columns, 0
        self.records = self.table = cython.NULL
        self.memory = Arena()
        self.index, self.value = self.memory.ints(columns), self.memory.doubles(columns)

    def __dealloc__(self) -> None:
        free(self.records)
        free(self.table)

    def offer(self, point: SeparationPoint, cut: SparseSum) -> cython.bint:
        """Takes a valid inequality over the columns, if it is safe, new and cuts the point off."""
        point.meter.work += 60 + 25 * cut.count
        if not self._gather(point, cut) or not 0 < self.length <= self.longest:
            return False
        self._tighten(point)
        if not self._make_whole(point):
            exponent: cython.int = 0
            frexp(self._largest(), cython.address(exponent))
            scale = ldexp(2.0, -exponent)
            for k in range(self.length):
                self.value[k] *= scale
            self.side *= scale
        violation, squares = -self.side, 0.0
        for k in range(self.length):
            violation += self.value[k] * point.x[self.index[k]]
            squares += self.value[k] * self.value[k]
        if not violation > LEAST_EFFICACY * sqrt(squares) or fabs(self.side) > LARGEST_SIDE * self._largest():
            return False
        return self._store(self.length, self.index, self.value, self.side)

    def take_back(self, rows: Rows, row: cython.int) -> None:
        """Stores a cut that leaves the LP."""
        first = rows.start[row]
        if rows.lower[row] == -INFINITY and rows.start[row + 1] > first:
            self._store(rows.start[row + 1] - first, rows.index + first, rows.value + first, rows.upper[row])

    def take_all(self, cuts: Any) -> None:
        """Stores the Inequalities that another task has made safe, if there are any."""
        rows: Rows = cuts.compiled() if cuts else Rows()
        for row in range(rows.count):
            self.take_back(rows, row)

    def _gather(self, point: SeparationPoint, cut: SparseSum) -> cython.bint:
        """Copies the cut, moving fixed columns and tiny terms to the side. Fails if that needs a missing bound."""
        largest = 0.0
        for k in range(cut.count):
            j = cut.index[k]
            if point.lower[j] < point.upper[j] and not cut.is_noise(j):
                largest = max(largest, fabs(cut.value[j]))
        self.length, error = 0, 0.0
        for k in range(cut.count):
            j = cut.index[k]
            a = cut.value[j]
            noise = cut.is_noise(j)
            if point.lower[j] < point.upper[j] and fabs(a) >= SMALLEST_SHARE * largest and not noise:
                self.index[self.length], self.value[self.length] = j, a
                self.length += 1
                error += cut.term_error(j, point.x[j], False)
            else:
                bound = point.lower[j] if a > 0 else point.upper[j]
                if fabs(bound) < INFINITY:
                    cut.add_side(-a * bound)
                elif not noise:
                    return False
                error += cut.term_error(j, point.x[j], fabs(bound) == INFINITY)
        self.side = cut.total_side() + error + CUT_ROUNDOFF * cut.side_mass
        return True

    def _tighten(self, point: SeparationPoint) -> cython.void:
        """No integer column needs a coefficient beyond the most by which the cut can be violated."""
        excess, mass = -self.side, fabs(self.side)
        for k in range(self.length):
            a = self.value[k]
            term = a * (point.upper[self.index[k]] if a > 0 else point.lower[self.index[k]])
            excess += term
            mass += fabs(term)
        if not SMALLEST_SHARE * mass < excess < INFINITY:
            return
        for k in range(self.length):
            j, a = self.index[k], self.value[k]
            if point.integer[j] and fabs(a) > excess * (1 + SMALLEST_SHARE):
                self.value[k] = excess if a > 0 else -excess
                self.side += (self.value[k] - a) * (point.upper[j] if a > 0 else point.lower[j])
                self.side += CUT_ROUNDOFF * mass

    def _largest(self) -> cython.double:
        largest = 0.0
        for k in range(self.length):
            largest = max(largest, fabs(self.value[k]))
        return largest

    def _make_whole(self, point: SeparationPoint) -> cython.bint:
        """Scales a cut on integer columns to small whole numbers and rounds its side down, if that can be done."""
        for k in range(self.length):
            if not point.integer[self.index[k]]:
                return False
        largest = self._largest()
        multiple = 1.0
        for k in range(self.length):
            multiple *= _denominator(fabs(self.value[k]) * multiple / largest)
            if multiple > LARGEST_WHOLE:
                return False
        scale = multiple / largest
        side = self.side * scale
        for k in range(self.length):
            a = self.value[k] * scale
            change = floor(a + 0.5) - a
            bound = point.upper[self.index[k]] if change > 0 else point.lower[self.index[k]]
            if fabs(a) < 0.5 or (fabs(bound) == INFINITY and fabs(change) > 100 * CUT_ROUNDOFF * fabs(a)):
                return False
            if fabs(bound) < INFINITY:
                side += change * bound
        for k in range(self.length):
            self.value[k] = floor(self.value[k] * scale + 0.5)
        self.side = floor(side + LARGEST_ROUNDING + WIDE_MARGIN * fabs(side))
        return True

    def _store(
        self, length: cython.int, index: cython.p_int, value: cython.p_double, side: cython.double
    ) -> cython.bint:
        if self.cuts.count == self.capacity:
            grown: cython.int = max(64, 2 * self.capacity)
            self.records = cython.cast(cython.pointer(CutLabel), resized(self.records, grown * cython.sizeof(CutLabel)))
            self.table = cython.cast(cython.p_int, resized(self.table, 2 * grown * cython.sizeof(cython.int)))
            self.capacity = grown
            self._rehash()
        largest = 0.0
        for k in range(length):
            largest = max(largest, fabs(value[k]))
        key: cython.ulonglong = 0
        for k in range(length):
            word: cython.ulonglong = cython.cast(cython.longlong, value[k] / largest * 1e7 + 2e7 + 0.37)
            word = ((word << 32) + index[k]) * cython.cast(cython.ulonglong, 0x9E3779B97F4A7C15)
            key += (word ^ (word >> 29)) * cython.cast(cython.ulonglong, 0xBF58476D1CE4E5B9)
        slot = self._slot(key)
        if self.table[slot] >= 0 and self.records[self.table[slot]].side <= side / largest + ZERO:
            return False
        number = self.cuts.append(length, index, value, -INFINITY, side)
        self.table[slot] = number
        self.records[number].key, self.records[number].side = key, side / largest
        self.records[number].family, self.records[number].age = self.family, 0
        return True

    def _slot(self, key: cython.ulonglong) -> cython.int:
        mask = 2 * self.capacity - 1
        slot: cython.int = (key >> 34) & mask
        while self.table[slot] >= 0 and self.records[self.table[slot]].key != key:
            slot = (slot + 1) & mask
        return slot

    def _rehash(self) -> cython.void:
        for slot in range(2 * self.capacity):
            self.table[slot] = -1
        for number in range(self.cuts.count):
            self.table[self._slot(self.records[number].key)] = number

    def keep(self, wanted: cython.p_uchar) -> cython.void:
        kept = 0
        for number in range(self.cuts.count):
            if wanted[number]:
                self.records[kept] = self.records[number]
                kept += 1
        self.cuts.keep(wanted)
        self._rehash()


@cython.cfunc
@cython.exceptval(check=False)
def _denominator(number: cython.double) -> cython.double:
    """The least q that makes q * number whole, by continued fractions; or one that is too large."""
    before, denominator, rest = 0.0, 1.0, number - floor(number)
    while denominator <= LARGEST_WHOLE:
        if fabs(number * denominator - floor(number * denominator + 0.5)) <= NEARLY_WHOLE or rest == 0:
            break
        rest = 1 / rest
        before, denominator = denominator, floor(rest) * denominator + before
        rest -= floor(rest)
    return denominator
