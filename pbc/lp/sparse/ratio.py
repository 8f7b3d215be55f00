"""The dual ratio test, with bound flipping and Harris's tolerance, as in Koberstein's thesis (2005)."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.lp.sparse.basis import EITHER_WAY, Basis
from cython.cimports.pbc.lp.sparse.lists import one_if
from cython.cimports.pbc.lp.sparse.ratio import Breakpoint
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

LEAST_PIVOT = cython.declare(cython.double, numerics.LEAST_PIVOT)
HARRIS = cython.declare(cython.double, numerics.DUAL_TOLERANCE)  # how far a reduced cost may cross zero
ROUNDING = cython.declare(
    cython.double, 1 + numerics.ROUNDOFF
)  # keeps a breakpoint within its own limit, however large it is
FAIR_SHARE = cython.declare(cython.double, 0.1)  # of the largest pivot passed; rather than less, the step is shortened
BATCH = cython.declare(cython.int, 32)  # entries read before the reach of the step is narrowed
FEW = cython.declare(cython.int, 12)  # breakpoints that are not worth narrowing down
# Each group costs a scan of the points left. After this many, if more than MANY are left, a heap takes over.
SCANS = cython.declare(cython.int, 12)
MANY = cython.declare(cython.int, 100)


@cython.final
@cython.cclass
class RatioTest:
    """The slope of the dual objective along the step starts at the violation, and drops at each breakpoint."""

    def __init__(self, basis: Basis) -> None:
        self.basis, self.memory = basis, Arena()
        points = self.memory.take((basis.size + 1) * cython.sizeof(Breakpoint))
        self.points, self.group_end = cython.cast(cython.pointer[Breakpoint], points), self.memory.ints(basis.size + 2)
        self.waiting, self.queue = cython.NULL, Heap()

    def choose(self, sign: cython.double, violation: cython.double, tolerance: cython.double) -> cython.bint:
        """Reads the basis's `row`, whose variable is above (`sign` 1) or below (-1) its bound.

        Sets `entering`, the `size` of its pivot, the dual `step` and its `gain`, and puts the variables to flip in the
        first `flips` points. Returns False if nothing stops the step, with the violation that stays in `slope_left`.
        """
        points, ends = self.points, self.group_end
        count = self._narrow(self._collect(sign, violation - tolerance), violation - tolerance)
        slope, groups, queued = violation, 0, False
        while ends[groups] < count and slope > tolerance:
            first = ends[groups]
            if groups == SCANS and count - first > MANY:
                self._enqueue(first, count)
                queued = True
            groups += 1
            if queued:
                ends[groups] = self._dequeue_group(first)
            else:
                ends[groups] = self._gather(first, count, self._nearest(first, count))
            if ends[groups] == first:  # only after an overflow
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

    def _collect(self, sign: cython.double, slope: cython.double) -> cython.int:
        """Leaves out most breakpoints that lie beyond one which ends the step by itself."""
        index, entry, move, reduced = self.basis.row.index, self.basis.row.value, self.basis.move, self.basis.reduced
        points, lower, upper, least = self.points, self.basis.lower, self.basis.upper, LEAST_PIVOT
        farthest = 1e200
        count = start = 0
        while start < self.basis.row.count:
            first, end = count, min(start + BATCH + start // 4, self.basis.row.count)
            for k in range(start, end):
                j = index[k]
                way: cython.double = move[j]
                size, slack = sign * entry[k] * way, way * reduced[j]
                if move[j] == EITHER_WAY:
                    size, slack = fabs(entry[k]), 0.0
                points[count].variable, points[count].size, points[count].slack = j, size, slack
                count += one_if(size > least) & one_if(slack <= farthest * size)
            for k in range(first, count):
                point = points + k
                point.drop = point.size * (upper[point.variable] - lower[point.variable])
                point.limit = max(ROUNDING * point.slack + HARRIS, 0.0) / point.size
                farthest = min(farthest, max(point.limit, (slope - point.drop) * 1e300))
            start = end
        self.basis.meter.work += 40 + self.basis.row.count + 3 * count
        return self._gather(0, count, farthest) if farthest < 1e200 else count

    def _narrow(self, count: cython.int, slope: cython.double) -> cython.int:
        """Brings to the front a few breakpoints that are enough to use up the slope, and returns their number."""
        first, limit = 0, 1e-9
        while count - first > FEW and limit < 1e200:
            limit = 4 * max(limit, self._nearest(first, count))
            last = self._gather(first, count, limit)
            for k in range(first, last):
                slope -= self.points[k].drop
            if slope <= 0:
                return last
            first = last
        return count

    def _nearest(self, first: cython.int, count: cython.int) -> cython.double:
        nearest = INFINITY
        for k in range(first, count):
            nearest = min(nearest, self.points[k].limit)
        return nearest

    def _gather(self, first: cython.int, count: cython.int, limit: cython.double) -> cython.int:
        """Moves the breakpoints within `limit` to the start of the range, and returns where they end."""
        points = self.points
        self.basis.meter.work += 15 + 2 * (count - first)
        for k in range(first, count):
            if points[k].slack <= limit * points[k].size:
                points[first], points[k] = points[k], points[first]
                first += 1
        return first

    def _enqueue(self, first: cython.int, count: cython.int) -> cython.int:
        if not self.waiting:
            waiting = self.memory.take(self.basis.size * cython.sizeof(Breakpoint))
            self.waiting = cython.cast(cython.pointer[Breakpoint], waiting)
        memcpy(self.waiting, self.points + first, (count - first) * cython.sizeof(Breakpoint))
        self.queue.size = 0
        for k in range(count - first):
            self.queue.push(self.waiting[k].slack / self.waiting[k].size, k)
        self.basis.meter.work += 20 * (count - first)
        return 0

    def _dequeue_group(self, first: cython.int) -> cython.int:
        """Puts the next group at `first`, and returns where it ends."""
        last, limit = first, INFINITY
        while self.queue.size and not self.queue.entries[0].key > limit:
            self.points[last] = self.waiting[self.queue.pop()]
            limit = min(limit, self.points[last].limit)
            last += 1
        self.basis.meter.work += 100 * (last - first)
        return last

    def _largest(self, first: cython.int, last: cython.int) -> cython.int:
        best = first
        for k in range(first + 1, last):
            if self.points[k].size > self.points[best].size:
                best = k
        return best
