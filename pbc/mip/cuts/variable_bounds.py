"""Bounds on a column that depend on one binary, its switch."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor
from cython.cimports.libc.stdlib import free
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.variable_bounds import VariableBound
from cython.cimports.pbc.native.compensated import inexact_size, lost_in_sum
from cython.cimports.pbc.native.memory import resized
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics
from pbc.task.inequalities import Inequalities

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)
ROUNDOFF = cython.declare(cython.double, numerics.ROUNDOFF)
LARGEST = cython.declare(cython.double, 1e9)
FEW = cython.declare(cython.int, 10_000)  # and two for each column


@cython.final
@cython.cclass
class VariableBounds:
    def __init__(self, point: SeparationPoint, known: Any = None) -> None:
        """Starts with those that the model states in rows of two unfixed columns, and the Inequalities `known`."""
        self.bounds, self.count, self.capacity = cython.NULL, 0, 0
        for i in range(point.model_rows):
            self._add_row(point, point.rows, i)
        self.stated = self.count
        rows: Rows = known.compiled() if known else Rows()
        for i in range(rows.count):
            self._add_row(point, rows, i)
        point.meter.work += 20 * (point.model_rows + rows.count)

    def __dealloc__(self) -> None:
        free(self.bounds)

    def add(
        self, column: cython.int, is_upper: cython.bint, switch: cython.int, off: cython.double, on: cython.double
    ) -> cython.int:
        if self.count == self.capacity:
            size = (2 * self.capacity + 64) * cython.sizeof(VariableBound)
            self.bounds = cython.cast(cython.pointer(VariableBound), resized(self.bounds, size))
            self.capacity = 2 * self.capacity + 64
        bound = self.bounds + self.count
        bound.column, bound.is_upper, bound.switch, bound.off, bound.on = column, is_upper, switch, off, on
        self.count += 1
        return 0

    def refresh(self, point: SeparationPoint, bound: cython.pointer(VariableBound)) -> cython.bint:
        """Tightens a bound with its column's simple one. False if it is of no use or not safe."""
        j = bound.column
        if bound.is_upper:
            bound.off, bound.on = min(bound.off, point.upper[j]), min(bound.on, point.upper[j])
        else:
            bound.off, bound.on = max(bound.off, point.lower[j]), max(bound.on, point.lower[j])
        safe = fabs(bound.off) < LARGEST and fabs(bound.on) < LARGEST and fabs(bound.on - bound.off) > 100 * LP_NOISE
        return safe and point.is_binary(bound.switch) and point.lower[j] < point.upper[j]

    def attach(self, point: SeparationPoint) -> None:
        """Gives the point each column's nearest variable bounds. Ties go to a fractional switch, then the tighter."""
        point.variable_bounds = self
        point.meter.work += 12 * self.count
        for number in range(self.count):
            bound = self.bounds + number
            if not self.refresh(point, bound):
                continue
            place, sign = 2 * bound.column + bound.is_upper, 1.0 if bound.is_upper else -1.0
            slope = bound.on - bound.off
            gap = max(sign * (bound.off + slope * point.x[bound.switch] - point.x[bound.column]), 0.0)
            current = point.switch[place]
            if current >= 0 and gap > point.gap[place] - LP_NOISE:
                lead = (point.fraction(bound.switch) > LP_NOISE) - (point.fraction(current) > LP_NOISE)
                looser = sign * (2 * bound.off + slope) >= sign * (2 * point.base[place] + point.slope[place])
                if gap > point.gap[place] + LP_NOISE or lead < 0 or (lead == 0 and looser):
                    continue
            point.switch[place], point.base[place] = bound.switch, bound.off
            point.slope[place], point.gap[place] = slope, gap

    def beyond_rows(self, point: SeparationPoint) -> Any:
        """Those that the model does not state, as Inequalities. Of many, only those attached to the point."""
        rows: Rows = Rows()
        index, value = cython.declare(cython.int[2]), cython.declare(cython.double[2])
        are_few: cython.bint = self.count - self.stated <= FEW + 2 * point.n
        for number in range(self.stated, self.count):
            bound = self.bounds + number
            is_nearest: cython.bint = point.switch[2 * bound.column + bound.is_upper] == bound.switch
            if (are_few or is_nearest) and self.refresh(point, bound):
                sign = 1.0 if bound.is_upper else -1.0
                index[0], index[1], value[0], value[1] = bound.column, bound.switch, sign, sign * (bound.off - bound.on)
                rows.append(2, index, value, -INFINITY, sign * bound.off + fabs(lost_in_sum(bound.off, -bound.on)))
        matrix, _, sides = rows.to_arrays(point.n)
        return Inequalities(matrix, sides) if rows.count else None

    def _add_row(self, point: SeparationPoint, rows: Rows, row: cython.int) -> cython.int:
        column, switch, a, b, fixed, size = -1, -1, 0.0, 0.0, 0.0, 0.0
        for k in range(rows.start[row], rows.start[row + 1]):
            j = rows.index[k]
            if point.lower[j] == point.upper[j]:
                fixed += rows.value[k] * point.lower[j]
                size += inexact_size(rows.value[k] * point.lower[j])
            elif point.is_binary(j) and switch < 0:
                switch, b = j, rows.value[k]
            elif not point.is_binary(j) and column < 0:
                column, a = j, rows.value[k]
            else:
                return 0
        for is_row_upper in range(2 if column >= 0 and switch >= 0 else 0):
            side = (rows.upper[row] if is_row_upper else rows.lower[row]) - fixed
            if fabs(side) < INFINITY:
                is_upper = (a > 0) == is_row_upper
                error = ROUNDOFF * (size + inexact_size(side + fixed)) / fabs(a) * (1 if is_upper else -1)
                off, on = side / a, (side - b) / a
                off += error if fabs(error) > 4 * ROUNDOFF * fabs(off) else 0.0  # terms have cancelled
                error += ROUNDOFF * inexact_size(b) / fabs(a) * (1 if is_upper else -1)
                on += error if fabs(error) > 4 * ROUNDOFF * fabs(on) else 0.0
                if point.integer[column] and is_upper:
                    off, on = floor(off + LP_NOISE), floor(on + LP_NOISE)
                elif point.integer[column]:
                    off, on = ceil(off - LP_NOISE), ceil(on - LP_NOISE)
                self.add(column, is_upper, switch, off, on)
        return 0
