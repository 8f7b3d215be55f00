"""The dual ratio test, with bound flipping and Harris's tolerance, as in Koberstein's thesis (2005)."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.lp.sparse.basis import EITHER_WAY, Basis
from cython.cimports.pbc.lp.sparse.lists import one_if
from cython.cimports.pbc.lp.sparse.ratio import Breakpoint
from cython.cimports.pbc.native.memory import Arena

LEAST_PIVOT = cython.declare(cython.double, 1e-9)
HARRIS = cython.declare(cython.double, 1e-9)  # how far a reduced cost may cross zero for the sake of a larger pivot
FAIR_SHARE = cython.declare(cython.double, 0.1)  # of the largest pivot passed; rather than less, the step is shortened
FEW = cython.declare(cython.int, 12)  # breakpoints that are not worth narrowing down


@cython.final
@cython.cclass
class RatioTest:
    """The slope of the dual objective along the step starts at the violation, and drops at each breakpoint."""

    def __init__(self, basis: Basis) -> None:
        self.basis, self.memory = basis, Arena()
        points = self.memory.take((basis.size + 1) * cython.sizeof(Breakpoint))
        self.points, self.group_end = cython.cast(cython.pointer[Breakpoint], points), self.memory.ints(basis.size + 2)

    def choose(self, sign: cython.double, violation: cython.double, tolerance: cython.double) -> cython.bint:
        """Reads the basis's `row`, whose variable is above (`sign` 1) or below (-1) its bound.

        Sets `entering`, the `size` of its pivot, the dual `step` and its `gain`, and puts the variables to flip in the
        first `flips` points. Returns False if nothing stops the step, with the violation that stays in `slope_left`.
        """
        points, ends = self.points, self.group_end
        count = self._narrow(self._collect(sign), violation - tolerance)
        slope, groups = violation, 0
        while ends[groups] < count and slope > tolerance:
            first = ends[groups]
            limit = INFINITY
            for k in range(first, count):
                limit = min(limit, (points[k].slack + HARRIS) / points[k].size)
            groups += 1
            ends[groups] = self._gather(first, count, limit)
            if ends[groups] == first:  # only if a number is not one
                ends[groups] = count
            for k in range(first, ends[groups]):
                slope -= points[k].drop
        self.slope_left = slope
        if slope > tolerance or groups == 0:
            return False
        best = self._largest(ends[groups - 1], ends[groups])
        if groups > 1 and points[best].size < FAIR_SHARE:
            fair = FAIR_SHARE * min(points[self._largest(0, ends[groups])].size, 1.0)
            while points[best].size < fair:
                groups -= 1
                best = self._largest(ends[groups - 1], ends[groups])
        self.entering, self.size, self.flips = points[best].variable, points[best].size, ends[groups - 1]
        self.step = max(points[best].slack, 0.0) / self.size
        self.gain = self.step * violation
        for k in range(self.flips):
            self.gain -= points[k].drop * (self.step - points[k].slack / points[k].size)
        return True

    def _collect(self, sign: cython.double) -> cython.int:
        index, entry, move, reduced = self.basis.row.index, self.basis.row.value, self.basis.move, self.basis.reduced
        points, lower, upper, least = self.points, self.basis.lower, self.basis.upper, LEAST_PIVOT
        count = 0
        for k in range(self.basis.row.count):
            j = index[k]
            size = sign * entry[k] * move[j]
            if move[j] == EITHER_WAY:
                size = fabs(entry[k])
            points[count].variable, points[count].size = j, size
            count += one_if(size > least)
        for k in range(count):
            j = points[k].variable
            points[k].slack = move[j] * reduced[j] if move[j] != EITHER_WAY else 0.0
            points[k].drop = points[k].size * (upper[j] - lower[j])
        self.basis.meter.work += 40 + self.basis.row.count + 2 * count
        return count

    def _narrow(self, count: cython.int, slope: cython.double) -> cython.int:
        """Brings to the front a few breakpoints that are enough to use up the slope, and returns their number."""
        if count <= FEW:
            return count
        points = self.points
        nearest = farthest = INFINITY
        for k in range(count):
            ratio = (points[k].slack + HARRIS) / points[k].size
            nearest = min(nearest, ratio)
            farthest = min(farthest, max(ratio, (slope - points[k].drop) * 1e300))
        if farthest < 1e200:
            count = self._gather(0, count, farthest)
        first, limit = 0, max(nearest, 1e-9)
        while count - first > FEW and slope > 0 and limit < 1e200:
            limit *= 4
            last = self._gather(first, count, limit)
            nearest = INFINITY
            for k in range(first, last):
                slope -= points[k].drop
            if slope <= 0:
                return last
            for k in range(last, count):
                nearest = min(nearest, (points[k].slack + HARRIS) / points[k].size)
            first, limit = last, max(limit, nearest)
        return count

    def _gather(self, first: cython.int, count: cython.int, limit: cython.double) -> cython.int:
        """Moves the breakpoints within `limit` to the start of the range, and returns where they end."""
        points = self.points
        self.basis.meter.work += 15 + 2 * (count - first)
        for k in range(first, count):
            if points[k].slack <= limit * points[k].size:
                points[first], points[k] = points[k], points[first]
                first += 1
        return first

    def _largest(self, first: cython.int, last: cython.int) -> cython.int:
        best = first
        for k in range(first + 1, last):
            if self.points[k].size > self.points[best].size:
                best = k
        return best
