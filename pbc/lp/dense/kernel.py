"""The bounded dual simplex method on the tableau.

Exact steepest edge (Forrest and Goldfarb, 1992) and a bound-flipping Harris ratio test (Koberstein, 2005). Costs are
shifted to gain dual feasibility and perturbed to leave a stall; the primal method then mends what that has left.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.lp.dense.tableau import Tableau
from cython.cimports.pbc.lp.engine import (
    AT_LOWER,
    AT_UPPER,
    AT_ZERO,
    BASIC,
    CUTOFF,
    FAILED,
    INFEASIBLE,
    INTERRUPTED,
    ITERATION_LIMIT,
    OPTIMAL,
    UNBOUNDED,
    Engine,
)
from cython.cimports.pbc.lp.stall import LOOK_INTERVAL, StallWatch
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.random import Random
from cython.cimports.pbc.native.vector import product_range, sum_of_squares

from pbc.model import numerics
from pbc.model.model import Model

ENTRY_NOISE = cython.declare(cython.double, numerics.ENTRY_NOISE)
DUAL_TOLERANCE = cython.declare(cython.double, numerics.DUAL_TOLERANCE)
LEAST_PIVOT = cython.declare(cython.double, numerics.LEAST_PIVOT)
RELATIVE_PIVOT = cython.declare(cython.double, 1e-3)  # a pivot this small against a flipped one is passed over
ROUNDING = cython.declare(
    cython.double, 1 + numerics.ROUNDOFF
)  # keeps the least ratio within reach, however large it is
PERTURBATION = cython.declare(cython.double, 1e-5)
STALL = cython.declare(cython.int, 20)  # pivots without progress before costs are perturbed
REBUILD_INTERVAL = cython.declare(cython.int, 600)  # pivots
# In the ratio test, each group costs a scan. After this many, if more than MANY candidates are left, a heap takes over.
SCANS = cython.declare(cython.int, 12)
MANY = cython.declare(cython.int, 100)
GO_ON = cython.declare(cython.int, -2)


@cython.final
@cython.cclass
class DenseKernel(Tableau):
    def __init__(self, model: Model, meter: Meter) -> None:
        Engine.__init__(self, model, meter)
        self.random, self.watch, self.queue = Random(1), StallWatch(), Heap()
        self.scratch = Arena()
        self.slope, self.room = self.scratch.doubles(self.n + 4), self.scratch.doubles(self.n + 4)
        self.flipped = self.scratch.ints(self.n + 4)
        self.reshape()

    def run(self, cutoff: cython.double, iteration_limit: cython.longlong) -> cython.int:
        patience = 1000 + 20 * (self.n + self.m)
        self.last_iteration = self.iterations + min(iteration_limit, patience)
        verdict = GO_ON
        self.watch.start()
        while verdict == GO_ON:
            if self.shape.stale or self.shape.pivots >= REBUILD_INTERVAL + self.m:
                self.build()
            if self.shape.unsettled:
                self._settle()
            verdict = self._dual(cutoff * self.cost_scale)
            if verdict == OPTIMAL and self.shape.shifted:
                self.price()
                verdict = self._primal()
        if verdict == ITERATION_LIMIT and iteration_limit > patience:
            return FAILED
        if verdict == OPTIMAL or verdict == ITERATION_LIMIT:
            self._publish_duals(0, 0, 1)
            self.objective = self.shape.level / self.cost_scale
        if verdict == OPTIMAL:
            self._publish_point()
        return verdict

    def penalties(self, columns: cython.p_int, count: cython.int, rates: cython.p_double) -> cython.bint:
        stride, ease, direction, reduced = self.shape.stride, self.slope, self.direction, self.reduced
        if self.shape.stale:
            return False
        for k in range(stride):
            ease[k] = direction[k] / (fabs(reduced[k]) + DUAL_TOLERANCE)
        ends = cython.declare(cython.double[2])
        for c in range(count):
            j = columns[c]
            rates[2 * j] = rates[2 * j + 1] = 0
            if self.status[j] == BASIC:
                product_range(self.table + self.place[j] * stride, ease, stride, ends)
                unit = self.scale[j] * self.cost_scale
                rates[2 * j], rates[2 * j + 1] = 1 / (1e-30 - unit * ends[0]), 1 / (1e-30 + unit * ends[1])
        self.meter.work += stride + count * (15 + stride // 4)
        return True

    def _settle(self) -> cython.void:
        """Makes every reduced cost right, by moving its column to the other bound or else by shifting it."""
        for k in range(self.shape.width):
            v = self.nonbasic[k]
            if self._wrongness(k) > 2 * DUAL_TOLERANCE:
                if self.high[v] - self.low[v] < 1e7:
                    self._flip(k)
                else:
                    self.reduced[k] = self.direction[k] * PERTURBATION * (1 + self.random.uniform())
                    self.shape.shifted = True
        self.shape.unsettled = False
        self.meter.work += 2 * self.shape.width

    def _wrongness(self, k: cython.int) -> cython.double:
        if self.status[self.nonbasic[k]] == AT_ZERO:
            return fabs(self.reduced[k])
        return -self.direction[k] * self.reduced[k]

    def _flip(self, k: cython.int) -> cython.void:
        v = self.nonbasic[k]
        self.move(k, self.direction[k] * (self.high[v] - self.low[v]))
        self.status[v] = AT_UPPER if self.direction[k] > 0 else AT_LOWER
        self.direction[k] = -self.direction[k]

    def _dual(self, cutoff: cython.double) -> cython.int:
        shape = self.shape
        stalled = pivots = 0
        self.watch.best = -INFINITY
        while True:
            r = self._leaving_row()
            if r < 0:
                return OPTIMAL
            if self.iterations >= self.last_iteration:
                return ITERATION_LIMIT
            if shape.pivots >= 2 * REBUILD_INTERVAL + self.m:
                return GO_ON
            if self.meter.work >= self.meter.next_poll and self.meter.interrupted() or self.meter.stopped:
                return INTERRUPTED
            leaving = self.basic[r]
            sign = 1.0 if self.value[r] < self.floor[r] else -1.0
            target = self.low[leaving] if sign > 0 else self.high[leaving]
            shortfall = sign * (target - self.value[r])
            k = self._entering_column(r, sign, shortfall - self.tolerance[leaving])
            if k < 0:
                self._publish_duals(r, sign, 0)
                return INFEASIBLE
            row = self.table + r * shape.stride
            step = max(self.reduced[k] / (sign * row[k]), 0.0)
            gain = step * shortfall
            for f in range(self.flips):
                c = self.flipped[f]
                span = self.high[self.nonbasic[c]] - self.low[self.nonbasic[c]]
                gain += self.direction[c] * (self.reduced[c] - step * sign * row[c]) * span
            self.iterations += 1
            if shape.level + gain >= cutoff and not shape.shifted:  # the duals are known without the costly pivot
                self._publish_duals(r, sign * step, 1)
                self.objective = (shape.level + gain) / self.cost_scale
                return CUTOFF
            if step == 0:
                self.reduced[k] = 0
            for f in range(self.flips):
                self._flip(self.flipped[f])
            self._pivot(r, k, AT_LOWER if sign > 0 else AT_UPPER)
            stalled = 0 if gain > 1e-9 else stalled + 1
            pivots += 1
            cycling: cython.bint = not pivots % LOOK_INTERVAL and self.watch.is_stalled(
                shape.level, self._largest_dual()
            )
            if cycling or stalled == STALL:
                self._perturb()
                stalled = 0

    def _pivot(self, r: cython.int, k: cython.int, status: cython.int) -> cython.void:
        entering, leaving = self.nonbasic[k], self.basic[r]
        self.exchange(r, k, self.resting(entering), self.low[leaving] if status == AT_LOWER else self.high[leaving])
        self.status[entering] = BASIC
        self.rest(k, status)

    def _leaving_row(self) -> cython.int:
        value, floor, ceiling, violated = self.value, self.floor, self.ceiling, self.touched
        stride = self.shape.stride
        count: cython.int = 0
        for r in range(self.shape.height):
            violated[count] = r
            count += (value[r] < floor[r]) | (value[r] > ceiling[r])
        self.meter.work += 10 + self.shape.height + count * (10 + stride // 8)
        if count <= 1:
            return violated[0] if count else -1
        best, steepest = violated[0], 0.0
        for c in range(count):
            r = violated[c]
            excess = max(floor[r] - value[r], value[r] - ceiling[r])
            merit = excess * excess / (1 + sum_of_squares(self.table + r * stride, stride))
            if merit > steepest:
                best, steepest = r, merit
        return best

    def _candidates(self, r: cython.int, sign: cython.double) -> cython.int:
        """Lists the columns whose move takes row r towards its bound."""
        row, direction, picked = self.table + r * self.shape.stride, self.direction, self.picked
        count: cython.int = 0
        for k in range(self.shape.width):
            picked[count] = k
            count += sign * row[k] * direction[k] > LEAST_PIVOT
        for c in range(count):
            self.slope[c] = fabs(row[picked[c]])
            self.room[c] = self.reduced[picked[c]] * direction[picked[c]]
        if self.shape.free_columns:
            self.shape.free_columns = 0
            for k in range(self.shape.width):
                if self.status[self.nonbasic[k]] == AT_ZERO:
                    self.shape.free_columns += 1
                    if fabs(row[k]) > LEAST_PIVOT:
                        picked[count], self.slope[count], self.room[count] = k, fabs(row[k]), 0
                        count += 1
        self.meter.work += self.shape.width + 2 * count
        return count

    def _entering_column(self, r: cython.int, sign: cython.double, shortfall: cython.double) -> cython.int:
        """Passes groups of near-equal ratios while flipping them leaves the row short. -1 if all can be passed."""
        picked, slope, room, flipped = self.picked, self.slope, self.room, self.flipped
        count = self._candidates(r, sign)
        self.flips = passed = scans = 0
        chosen, chosen_slope = -1, 0.0
        while count:
            if scans == SCANS and count > MANY:
                return self._entering_by_heap(count, shortfall, passed, chosen, chosen_slope)
            scans += 1
            reach: cython.double = INFINITY
            for c in range(count):
                reach = min(reach, (max(room[c], 0.0) + DUAL_TOLERANCE) / slope[c])
            reach *= ROUNDING
            best, best_slope, before = -1, 0.0, passed
            self.meter.work += 10 + 2 * count
            c = 0
            while c < count:
                if room[c] > reach * slope[c]:
                    c += 1
                    continue
                v = self.nonbasic[picked[c]]
                shortfall -= slope[c] * (self.high[v] - self.low[v])
                if slope[c] > best_slope:
                    best, best_slope = picked[c], slope[c]
                flipped[passed] = picked[c]
                passed += 1
                count -= 1
                picked[c], slope[c], room[c] = picked[count], slope[count], room[count]
            if best_slope >= RELATIVE_PIVOT * min(chosen_slope, 1.0):
                chosen, chosen_slope, self.flips = best, best_slope, before
            if shortfall <= 0:
                return chosen
        return -1

    def _entering_by_heap(
        self,
        count: cython.int,
        shortfall: cython.double,
        passed: cython.int,
        chosen: cython.int,
        chosen_slope: cython.double,
    ) -> cython.int:
        """Goes on with `_entering_column`, and finds the same groups."""
        picked, slope, room, queue = self.picked, self.slope, self.room, self.queue
        queue.size = 0
        for c in range(count):
            queue.push(room[c] / slope[c], c)
        self.meter.work += 20 * count
        while queue.size:
            reach: cython.double = INFINITY
            best, best_slope, before = -1, 0.0, passed
            while queue.size and not queue.entries[0].key > reach:
                c = queue.pop()
                reach = min(reach, ROUNDING * (max(room[c], 0.0) + DUAL_TOLERANCE) / slope[c])
                v = self.nonbasic[picked[c]]
                shortfall -= slope[c] * (self.high[v] - self.low[v])
                if slope[c] > best_slope:
                    best, best_slope = picked[c], slope[c]
                self.flipped[passed] = picked[c]
                passed += 1
            self.meter.work += 100 * (passed - before)
            if best_slope >= RELATIVE_PIVOT * min(chosen_slope, 1.0):
                chosen, chosen_slope, self.flips = best, best_slope, before
            if shortfall <= 0:
                return chosen
        return -1

    def _largest_dual(self) -> cython.double:
        """The rounding error of the reduced costs follows it."""
        largest = 0.0
        for k in range(self.shape.width):
            if self.nonbasic[k] >= self.n:
                largest = max(largest, fabs(self.reduced[k]))
        self.meter.work += self.shape.width
        return largest

    def _perturb(self) -> cython.void:
        amount = PERTURBATION + self.watch.perturbation
        for k in range(self.shape.width):
            self.reduced[k] += self.direction[k] * amount * (1 + self.random.uniform())
        self.shape.shifted = True

    def _primal(self) -> cython.int:
        """From a feasible point to dual feasibility. The dual method then has the last look at the point."""
        stalled = 0
        while True:
            k, best = -1, 0.0
            for c in range(self.shape.width):
                merit = self._wrongness(c)
                if merit > 2 * DUAL_TOLERANCE:
                    merit = merit if stalled < STALL else self.random.uniform()
                    if merit >= best:
                        k, best = c, merit
            self.meter.work += 2 * self.shape.width + 6 * self.shape.height
            if k < 0:
                return GO_ON
            if self.iterations >= self.last_iteration:
                return ITERATION_LIMIT
            if self.meter.interrupted():
                return INTERRUPTED
            self.iterations += 1
            level = self.shape.level
            if not self._primal_step(k):
                return UNBOUNDED
            stalled = 0 if self.shape.level < level - 1e-9 else stalled + 1

    def _primal_step(self, k: cython.int) -> cython.bint:
        """Moves column k downhill as far as Harris's ratio test allows. False if nothing stops it."""
        column, stride = self.table + k, self.shape.stride
        sign = -1.0 if self.reduced[k] > 0 else 1.0
        reach: cython.double = INFINITY
        for r in range(self.shape.height):
            rate = sign * column[r * stride]
            if fabs(rate) > LEAST_PIVOT:
                reach = min(reach, max(((self.ceiling[r] if rate > 0 else self.floor[r]) - self.value[r]) / rate, 0.0))
        span = self.high[self.nonbasic[k]] - self.low[self.nonbasic[k]]
        if span <= reach:
            if span < INFINITY:
                self._flip(k)
            return span < INFINITY
        best, best_rate = -1, 0.0
        for r in range(self.shape.height):
            rate = sign * column[r * stride]
            if fabs(rate) > max(LEAST_PIVOT, fabs(best_rate)):
                end = self.high[self.basic[r]] if rate > 0 else self.low[self.basic[r]]
                if (end - self.value[r]) / rate <= reach:
                    best, best_rate = r, rate
        if best >= 0:
            self._pivot(best, k, AT_UPPER if best_rate > 0 else AT_LOWER)
        return best >= 0

    def _publish_duals(self, r: cython.int, step: cython.double, cost_weight: cython.double) -> cython.void:
        """The duals after a dual step of this signed length along row r. Without the costs, that is its ray."""
        n, y, row = self.n, self.y, self.table + r * self.shape.stride
        unit = 1 / self.cost_scale
        for i in range(self.m):
            y[i] = 0
            if self.status[n + i] != BASIC:
                k = self.place[n + i]
                entry = row[k] if step != 0 and fabs(row[k]) > ENTRY_NOISE else 0.0
                y[i] = (cost_weight * self.reduced[k] - step * entry) * unit / self.scale[n + i]
        if step != 0 and self.basic[r] >= n:
            y[self.basic[r] - n] = step * unit / self.scale[self.basic[r]]
        self.meter.work += 2 * self.m

    def _publish_point(self) -> cython.void:
        x, status = self.x, self.status
        ends: cython.p_double[2] = [self.lower, self.upper]
        for j in range(self.n):
            x[j] = ends[status[j] == AT_UPPER][j] if status[j] != AT_ZERO else 0.0
        for r in range(self.shape.height):
            if self.basic[r] < self.n:
                x[self.basic[r]] = self.value[r] * self.scale[self.basic[r]]
        self.meter.work += self.n + self.shape.height
