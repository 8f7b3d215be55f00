"""The condensed tableau: each basic variable as a combination of the nonbasic ones, scaled.

It is kept from node to node, and shrinks down a subtree: fixed nonbasic columns and rows that the bounds make
redundant are dropped. All that changes lies in one block, so that saving a state is one copy.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pbc.lp.dense.tableau import Shape
from cython.cimports.pbc.lp.engine import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Engine
from cython.cimports.pbc.lp.scaling import power_of_two, scale_factors
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.vector import add_multiple, add_to_rows

from pbc.model import numerics

LEAST_PRIMAL_TOLERANCE = cython.declare(cython.double, numerics.LEAST_PRIMAL_TOLERANCE)
ENTRY_NOISE = cython.declare(cython.double, numerics.ENTRY_NOISE)
LEAST_PIVOT = cython.declare(cython.double, numerics.LEAST_PIVOT)
SAVED_BYTES = cython.declare(cython.Py_ssize_t, 64 << 20)
MOST_SLOTS = cython.declare(cython.int, 130)
SHRINK_INTERVAL = cython.declare(cython.int, 6)  # bound changes between looks for something to drop


@cython.cclass
class Tableau(Engine):
    """Row r reads basic[r] = sum of table[r, k] * nonbasic[k], plus what the dropped columns give.

    `place` is a variable's row or column, or -1 once dropped. `direction` is the way a nonbasic variable can move:
    1, -1, or 0 if it is fixed or free. `floor` and `ceiling` are a basic variable's bounds, widened by its tolerance.
    """

    def reshape(self) -> cython.int:
        n, m = self.n, self.m
        self._allocate()
        scale_factors(self.rows, n, self.scale + n, self.scale)
        for i in range(m):
            self.scale[n + i] = 1 / self.scale[n + i]
        for v in range(n + m):
            self.low[v] = (self.lower[v] if v < n else self.rows.lower[v - n]) / self.scale[v]
            self.high[v] = (self.upper[v] if v < n else self.rows.upper[v - n]) / self.scale[v]
            self.tolerance[v] = max(self.primal_tolerance / max(self.scale[v], 1.0), LEAST_PRIMAL_TOLERANCE)
        largest = 0.0
        for j in range(n):
            largest = max(largest, fabs(self.cost[j]) * self.scale[j])
        self.cost_scale = power_of_two(256 / largest) if largest > 0 else 1.0
        self.meter.work += 30 * self.rows.start[m] + 20 * (n + m)
        return self.refactor()

    def _allocate(self) -> cython.int:
        m: cython.Py_ssize_t = self.m
        total = self.n + m
        stride = (self.n + 3) & ~3
        self.memory = memory = Arena()
        self.scale, self.tolerance = memory.doubles(total), memory.doubles(total)
        self.pivot_column, self.touched, self.picked = memory.doubles(m), memory.ints(m + 1), memory.ints(stride + 1)
        self.head_size = (64 + 8 * (2 * total + 3 * m + 2 * stride) + 4 * (total + m + stride) + 63) & ~63
        self.state_size = self.head_size + 8 * m * stride
        block = memory.bytes(self.state_size + 64)
        block += -cython.cast(cython.size_t, block) & 63
        self.shape = cython.cast(cython.pointer(Shape), block)
        self.low = cython.cast(cython.p_double, block + 64)
        self.high = self.low + total
        self.value = self.high + total
        self.floor = self.value + m
        self.ceiling = self.floor + m
        self.reduced = self.ceiling + m
        self.direction = self.reduced + stride
        self.place = cython.cast(cython.p_int, self.direction + stride)
        self.basic = self.place + total
        self.nonbasic = self.basic + m
        self.table = cython.cast(cython.p_double, block + self.head_size)
        self.slots = min(max(SAVED_BYTES // self.state_size, 2), MOST_SLOTS)
        self.saved = cython.cast(cython.pp_uchar, memory.take(self.slots * cython.sizeof(cython.p_uchar)))
        return 0

    def refactor(self) -> cython.int:
        self.shape.stale = True
        return 0

    def set_bounds(self, column: cython.int, lower: cython.double, upper: cython.double) -> cython.int:
        shape = self.shape
        if lower < self.lower[column] or upper > self.upper[column]:
            shape.stale |= shape.height < self.m or shape.width < self.n
            shape.unsettled = True
        before = self.resting(column)
        self.lower[column], self.upper[column] = lower, upper
        self.low[column], self.high[column] = lower / self.scale[column], upper / self.scale[column]
        shape.tightenings += 1
        at = self.place[column]
        if shape.stale or at < 0:
            return 0
        if self.status[column] == BASIC:
            self._seat(at, column)
        else:
            self.rest(at, self.status[column])
            self.move(at, self.resting(column) - before)
        return 0

    def save(self, slot: cython.int) -> cython.int:
        if not self.saved[slot]:
            self.saved[slot] = self.memory.bytes(self.state_size + self.n + self.m)
        if self.shape.tightenings >= SHRINK_INTERVAL and not self.shape.stale:
            self._shrink()
        size = self.head_size + 8 * self.shape.height * self.shape.stride
        memcpy(self.saved[slot], self.shape, size)
        memcpy(self.saved[slot] + size, self.status, self.n + self.m)
        self.meter.work += 20 + size // 48
        return 0

    def restore(self, slot: cython.int) -> cython.int:
        shape = cython.cast(cython.pointer(Shape), self.saved[slot])
        size = self.head_size + 8 * shape.height * shape.stride
        memcpy(self.shape, shape, size)
        memcpy(self.status, self.saved[slot] + size, self.n + self.m)
        lower, upper, low, high, scale = self.lower, self.upper, self.low, self.high, self.scale
        for j in range(self.n):
            lower[j] = low[j] * scale[j]
        for j in range(self.n):
            upper[j] = high[j] * scale[j]
        self.meter.work += 20 + size // 48 + self.n // 2
        return 0

    def inverse_row(self, variable: cython.int, multipliers: cython.p_double) -> cython.int:
        r = self.place[variable]
        if self.shape.stale or self.status[variable] != BASIC or r < 0:
            return 0
        memset(multipliers, 0, self.m * cython.sizeof(cython.double))
        if variable >= self.n:
            multipliers[variable - self.n] = -1
        for k in range(self.shape.width):
            v, entry = self.nonbasic[k], self.table[r * self.shape.stride + k]
            if v >= self.n and fabs(entry) > ENTRY_NOISE:
                multipliers[v - self.n] = entry * self.scale[variable] / self.scale[v]
        self.meter.work += self.shape.width + self.m // 4
        return 1

    def build(self) -> cython.void:
        """Gauss-Jordan elimination from the slack basis to as much of the basis in `status` as is nonsingular."""
        shape = self.shape
        self._fill()
        for k in range(shape.width):
            if self.status[self.nonbasic[k]] == BASIC:
                self._bring_in(k)
        for r in range(shape.height):
            self.status[self.basic[r]] = BASIC
        shape.free_columns = 0
        for k in range(shape.width):
            self.rest(k, self.status[self.nonbasic[k]])
            self.move(k, self.resting(self.nonbasic[k]))
        self.price()
        shape.pivots = 0
        shape.stale = False

    def _fill(self) -> cython.void:
        """The slack basis, at the point where every column that is kept is zero."""
        n, shape, start, index, entry = self.n, self.shape, self.rows.start, self.rows.index, self.rows.value
        width = height = 0
        for j in range(n):
            self.place[j] = -1
            if self.status[j] == BASIC or self.low[j] < self.high[j]:
                self.place[j], self.nonbasic[width] = width, j
                width += 1
            else:
                self.status[j] = AT_LOWER
        stride = (width + 3) & ~3
        memset(self.reduced, 0, stride * cython.sizeof(cython.double))
        memset(self.direction, 0, stride * cython.sizeof(cython.double))
        for i in range(self.m):
            self.place[n + i] = -1
            if self.status[n + i] == BASIC and self._redundant(i):
                continue
            row = self.table + height * stride
            memset(row, 0, stride * cython.sizeof(cython.double))
            factor = 1 / self.scale[n + i]
            constant = 0.0
            for k in range(start[i], start[i + 1]):
                j = index[k]
                if self.place[j] >= 0:
                    row[self.place[j]] = entry[k] * self.scale[j] * factor
                else:
                    constant += entry[k] * self.lower[j]
            self.value[height] = constant * factor
            self._seat(height, n + i)
            height += 1
        shape.height, shape.width, shape.stride, shape.tightenings = height, width, stride, 0
        self.meter.work += 2 * start[self.m] + height * stride // 4 + 4 * (n + self.m)

    def _bring_in(self, k: cython.int) -> cython.void:
        best, largest = -1, LEAST_PIVOT
        for r in range(self.shape.height):
            size = fabs(self.table[r * self.shape.stride + k])
            if size > largest and self.status[self.basic[r]] != BASIC:
                best, largest = r, size
        if best >= 0:
            self.exchange(best, k, 0, 0)

    def _redundant(self, row: cython.int) -> cython.bint:
        """Whether every point within the column bounds satisfies it."""
        start, index, entry = self.rows.start, self.rows.index, self.rows.value
        ends: cython.p_double[2] = [self.lower, self.upper]
        if self.rows.lower[row] == self.rows.upper[row] and start[row + 1] - start[row] > self.shape.width:
            return False
        self.meter.work += 4 + start[row + 1] - start[row]
        least: cython.double = 0
        most: cython.double = 0
        for k in range(start[row], start[row + 1]):
            least += entry[k] * ends[entry[k] < 0][index[k]]
            most += entry[k] * ends[entry[k] > 0][index[k]]
        return least >= self.rows.lower[row] and most <= self.rows.upper[row]

    def _shrink(self) -> cython.void:
        shape, kept_rows, kept_columns = self.shape, self.touched, self.picked
        shape.tightenings = 0
        width: cython.int = 0
        height: cython.int = 0
        for k in range(shape.width):
            v = self.nonbasic[k]
            kept_columns[width] = k
            width += (v >= self.n) | (self.low[v] < self.high[v])
        for r in range(shape.height):
            kept_rows[height] = r
            height += self.basic[r] < self.n or not self._redundant(self.basic[r] - self.n)
        stride = (width + 3) & ~3
        if 8 * height * stride > 7 * shape.height * shape.stride:
            return
        for k in range(shape.width):
            self.place[self.nonbasic[k]] = -1
        for r in range(shape.height):
            self.place[self.basic[r]] = -1
        for k in range(width):
            old = kept_columns[k]
            self.nonbasic[k], self.reduced[k] = self.nonbasic[old], self.reduced[old]
            self.direction[k] = self.direction[old]
            self.place[self.nonbasic[k]] = k
        for k in range(width, stride):
            self.reduced[k] = self.direction[k] = 0
        for r in range(height):
            source, target = self.table + kept_rows[r] * shape.stride, self.table + r * stride
            for k in range(width):
                target[k] = source[kept_columns[k]]
            for k in range(width, stride):
                target[k] = 0
            self.value[r] = self.value[kept_rows[r]]
            self._seat(r, self.basic[kept_rows[r]])
        shape.height, shape.width, shape.stride = height, width, stride
        self.meter.work += height * stride // 2

    def _seat(self, r: cython.int, variable: cython.int) -> cython.void:
        self.basic[r], self.place[variable] = variable, r
        self.floor[r] = self.low[variable] - self.tolerance[variable]
        self.ceiling[r] = self.high[variable] + self.tolerance[variable]

    def price(self) -> cython.void:
        """Reduced costs and objective afresh, from the true costs."""
        shape = self.shape
        for k in range(shape.width):
            v = self.nonbasic[k]
            self.reduced[k] = self.cost[v] * self.scale[v] * self.cost_scale if v < self.n else 0.0
        shape.level = 0
        for j in range(self.n):
            if self.cost[j] != 0:
                cost = self.cost[j] * self.scale[j] * self.cost_scale
                if self.status[j] == BASIC:
                    add_multiple(self.reduced, self.table + self.place[j] * shape.stride, cost, shape.stride)
                    self.meter.work += shape.stride // 6
                shape.level += cost * (self.value[self.place[j]] if self.status[j] == BASIC else self.resting(j))
        shape.shifted, shape.unsettled = False, True
        self.meter.work += 4 * self.n

    def resting(self, variable: cython.int) -> cython.double:
        """The value of a nonbasic variable."""
        status = self.status[variable]
        return self.low[variable] if status == AT_LOWER else self.high[variable] if status == AT_UPPER else 0.0

    def rest(self, k: cython.int, status: cython.int) -> cython.void:
        """Gives column k this status, or the nearest that its bounds allow. The caller moves it there."""
        v = self.nonbasic[k]
        low, high = self.low[v], self.high[v]
        if status == AT_ZERO or status == BASIC:
            status = AT_LOWER if fabs(low) <= fabs(high) else AT_UPPER
            self.shape.unsettled = True
        if status == AT_UPPER and high == INFINITY:
            status = AT_LOWER
        if status == AT_LOWER and low == -INFINITY:
            status = AT_UPPER if high < INFINITY else AT_ZERO
        self.status[v] = status
        self.shape.free_columns += status == AT_ZERO
        self.direction[k] = 0.0 if low == high or status == AT_ZERO else 1.0 if status == AT_LOWER else -1.0

    def move(self, k: cython.int, step: cython.double) -> cython.void:
        """Follows a change in the value of column k."""
        if step != 0:
            value, column, stride = self.value, self.table + k, self.shape.stride
            for r in range(self.shape.height):
                value[r] += step * column[r * stride]
            self.shape.level += step * self.reduced[k]
            self.meter.work += 4 + self.shape.height // 2

    def exchange(self, r: cython.int, k: cython.int, start: cython.double, target: cython.double) -> cython.void:
        """Pivots: column k moves from `start` until row r reaches `target`. The caller sets both statuses."""
        shape, value, factors, touched = self.shape, self.value, self.pivot_column, self.touched
        stride = shape.stride
        row, column = self.table + r * stride, self.table + k
        inverse = 1 / row[k]
        step = (target - value[r]) * inverse
        row[k] = 0
        count: cython.int = 0
        for i in range(shape.height):
            factor = column[i * stride]
            column[i * stride] = 0
            factors[i], touched[count] = factor, i
            value[i] += step * factor
            count += fabs(factor) > ENTRY_NOISE
        for c in range(stride):
            row[c] *= -inverse
        row[k] = inverse
        add_to_rows(self.table, stride, touched, count, factors, row, stride)
        cost = self.reduced[k]
        shape.level += step * cost
        self.reduced[k] = 0
        add_multiple(self.reduced, row, cost, stride)
        value[r] = start + step
        entering, leaving = self.nonbasic[k], self.basic[r]
        self.nonbasic[k], self.place[leaving] = leaving, k
        self._seat(r, entering)
        shape.pivots += 1
        self.meter.work += 30 + 2 * shape.height + (count + 4) * (8 + stride) // 7
