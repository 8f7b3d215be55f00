"""Bounds and infeasibility proofs from row multipliers and the model's own rows (Neumaier and Shcherbina, 2004).

For any y, cost @ x = y @ (A x) + (cost - A'y) @ x, and each term has a least value over the sides and bounds. So wrong
multipliers give a weak bound, never a wrong one. The sum is taken in doubles, and again with compensation if its
rounding error would matter. The errors of the data are taken off too. The one thing taken on trust is that a tiny
reduced cost is zero, where its column has no bound to stop it. A strict prover trusts only rounding error.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pbc.lp.engine import Engine
from cython.cimports.pbc.native.compensated import Sum, add_product, inexact_size
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.vector import add_multiple

from pbc.model import numerics

FAR = cython.declare(cython.double, numerics.HUGE_BOUND)  # such a bound would turn rounding error into a useless proof
TRUSTED_REDUCED_COST = cython.declare(cython.double, numerics.TRUSTED_REDUCED_COST)
CANCELLATION = cython.declare(cython.double, numerics.CANCELLATION)
DATA_ERROR = cython.declare(cython.double, numerics.DATA_ERROR)
ROUNDOFF = cython.declare(cython.double, numerics.ROUNDOFF)
SUM_ROUNDOFF = cython.declare(cython.double, numerics.SUM_ROUNDOFF)
SLIP = cython.declare(cython.double, numerics.SLIP)
HARMLESS = cython.declare(cython.double, numerics.OBJECTIVE_NOISE / 10)  # relative: a loss that no cutoff notices
LARGEST_HARMLESS = cython.declare(cython.double, numerics.LARGEST_TIE / 10)
DENSE_ENTRIES = cython.declare(cython.double, 1e5)  # rows are also kept dense up to this size, if they are full enough


@cython.final
@cython.cclass
class Prover:
    """Proves things about the LP that an engine holds now. `reduced` is cost - A'y, or -A'y for a ray.

    `rounding` is what the last proof gave away for rounding errors.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.stride = (engine.n + 3) & ~3
        self.memory = Arena()
        self.reduced = self.memory.doubles(self.stride)
        self.revision = -1
        self.strict = False

    def bound(self, y: cython.p_double) -> cython.double:
        """A lower bound on cost @ x; minus infinity if y gives none."""
        self._follow_engine()
        memcpy(self.reduced, self.engine.cost, self.engine.n * cython.sizeof(cython.double))
        self._aggregate(y, 0)
        total = self._least(False)
        self.rounding = ROUNDOFF * self.size
        if self.rounding > min(HARMLESS * (self.unit + fabs(total)), LARGEST_HARMLESS + SUM_ROUNDOFF * fabs(total)):
            total = self._compensated_least(False)
        total -= self.rounding + self.doubt
        return total if total < INFINITY else -INFINITY

    def infeasible(self, y: cython.p_double) -> cython.bint:
        """Whether y is a Farkas ray. `margin` is then by how much."""
        self._follow_engine()
        self.largest = 0.0
        for i in range(self.engine.m):
            self.largest = max(self.largest, fabs(y[i]))
        memset(self.reduced, 0, self.engine.n * cython.sizeof(cython.double))
        self._aggregate(y, ROUNDOFF * self.largest)
        total = self._least(True)
        self.rounding = SUM_ROUNDOFF * self.size
        if fabs(total) <= 2 * self.rounding < INFINITY:
            total = self._compensated_least(True)
        self.margin = total - self.rounding - self.doubt - self.slip
        return 0 < self.margin < INFINITY

    def _aggregate(self, y: cython.p_double, negligible: cython.double) -> cython.void:
        """Takes A'y from `reduced`, and adds up y times the sides. A weight on a missing side counts as zero."""
        start, index, value = self.engine.rows.start, self.engine.rows.index, self.engine.rows.value
        lower, upper, reduced = self.engine.rows.lower, self.engine.rows.upper, self.reduced
        total = size = weight_size = 0.0
        work = 2 * self.engine.n + self.engine.m
        for i in range(self.engine.m):
            weight = y[i]
            self.weights[i] = 0
            if not fabs(weight) > negligible:
                continue
            side = lower[i] if weight > 0 else upper[i]
            if fabs(side) == INFINITY:
                continue
            self.weights[i] = weight
            total += weight * side
            size += fabs(weight) * (fabs(side) + self.row_size[i])
            weight_size += fabs(weight)
            if self.dense_rows and 6 * (start[i + 1] - start[i]) > self.stride:
                add_multiple(reduced, self.dense_rows + i * self.stride, -weight, self.stride)
                work += self.stride // 6
            else:
                for k in range(start[i], start[i + 1]):
                    reduced[index[k]] -= weight * value[k]
                work += start[i + 1] - start[i]
        self.side_total, self.size, self.slip = total, size, SLIP * weight_size
        self.engine.meter.work += work

    def _least(self, is_ray: cython.bint) -> cython.double:
        """Adds to the sides' total the least value of reduced @ x."""
        reduced, lower, upper = self.reduced, self.engine.lower, self.engine.upper
        total, size = self.side_total, self.size
        ends: cython.p_double[2] = [upper, lower]
        self.doubt = 0
        for j in range(self.engine.n):
            end: cython.double = ends[reduced[j] > 0][j]
            if fabs(end) >= FAR and lower[j] != upper[j]:
                end = self._far_end(j, end, is_ray)
            term = reduced[j] * end
            total += term
            size += fabs(term)
        self.size = size
        return total

    def _compensated_least(self, is_ray: cython.bint) -> cython.double:
        """The same sum, and `reduced`, to the last digit. `rounding` is then only what the data leave in doubt."""
        engine, columns, weights = self.engine, self.columns, self.weights
        total, error = Sum(0, 0), 0.0
        for i in range(engine.m):
            if weights[i] != 0:
                side = engine.rows.lower[i] if weights[i] > 0 else engine.rows.upper[i]
                add_product(cython.address(total), weights[i], side)
                error += fabs(weights[i]) * (inexact_size(side) + self.row_error[i])
        self.doubt = 0
        for j in range(engine.n):
            rate = Sum(0.0 if is_ray else engine.cost[j], 0)
            for k in range(columns.start[j], columns.start[j + 1]):
                if weights[columns.index[k]] != 0:
                    add_product(cython.address(rate), -weights[columns.index[k]], columns.value[k])
            self.reduced[j] = rate.total + rate.carry
            end: cython.double = engine.lower[j] if self.reduced[j] > 0 else engine.upper[j]
            if fabs(end) >= FAR and engine.lower[j] != engine.upper[j]:
                end = self._far_end(j, end, is_ray)
            if fabs(end) == INFINITY:
                return -INFINITY
            add_product(cython.address(total), rate.total, end)
            total.carry += rate.carry * end
            error += fabs(self.reduced[j]) * inexact_size(end)
        engine.meter.work += 8 * engine.n + 3 * engine.m + 3 * columns.start[engine.n]
        self.rounding = DATA_ERROR * (error + fabs(total.total + total.carry))
        return total.total + total.carry

    def _far_end(self, column: cython.int, end: cython.double, is_ray: cython.bint) -> cython.double:
        """The value at which to price a column that its reduced cost pushes to a huge or infinite bound."""
        lower, upper, rate = self.engine.lower[column], self.engine.upper[column], fabs(self.reduced[column])
        near = min(max(0.0, lower), upper)
        is_trusted: cython.bint = rate <= (0.0 if is_ray else TRUSTED_REDUCED_COST * self.unit)
        if rate == 0 or is_trusted and not self.strict:
            return near
        cost = size = 0.0 if is_ray else fabs(self.engine.cost[column])
        for k in range(self.columns.start[column], self.columns.start[column + 1]):
            size += fabs(self.weights[self.columns.index[k]] * self.columns.value[k])
        if is_trusted or rate <= CANCELLATION * size:
            if self.strict and rate > SUM_ROUNDOFF * size + CANCELLATION * cost:
                self.doubt += rate * (self.reach if fabs(end) == INFINITY else fabs(end - near))
            elif self.strict and is_ray:  # even rounding error counts, where the rows hold the column so far out
                self.doubt += rate * min(self.reach, fabs(end - near))
            return near
        if is_ray and fabs(end) == INFINITY and rate <= CANCELLATION * self.largest:
            reach = max(self.reach, FAR) if self.strict else FAR
            return min(max(reach if end > 0 else -reach, lower), upper)
        return end

    def _follow_engine(self) -> cython.int:
        if self.revision == self.engine.revision:
            return 0
        engine = self.engine
        rows = engine.rows
        self.revision = engine.revision
        self.columns = rows.transposed(engine.n)
        self.shape_memory = Arena()
        self.weights = self.shape_memory.doubles(engine.m)
        self.row_size, self.row_error = self.shape_memory.doubles(engine.m), self.shape_memory.doubles(engine.m)
        self._measure_rows()
        largest = 0.0
        for j in range(engine.n):
            largest = max(largest, fabs(engine.cost[j]))
        self.largest_cost, self.unit = largest, min(largest, 1.0) if largest > 0 else 1.0
        self.dense_rows = cython.NULL
        if 1.0 * engine.m * self.stride <= DENSE_ENTRIES:
            self.dense_rows = self.shape_memory.doubles(engine.m * self.stride)
            for i in range(engine.m):
                for k in range(rows.start[i], rows.start[i + 1]):
                    self.dense_rows[i * self.stride + rows.index[k]] = rows.value[k]
        engine.meter.work += 6 * rows.start[engine.m]
        return 0

    def _measure_rows(self) -> cython.void:
        """Each row's largest term and largest inexact one; and `reach`, how far a row could push an open column."""
        rows, lower, upper = self.engine.rows, self.engine.lower, self.engine.upper
        self.reach = 1
        for i in range(self.engine.m):
            flattest: cython.double = 1
            for k in range(rows.start[i], rows.start[i + 1]):
                low, high = fabs(lower[rows.index[k]]), fabs(upper[rows.index[k]])
                extent = max(low if low < FAR else 0.0, high if high < FAR else 0.0, 1.0)
                self.row_size[i] = max(self.row_size[i], fabs(rows.value[k]) * extent)
                self.row_error[i] = max(self.row_error[i], inexact_size(rows.value[k]) * extent)
                if low == INFINITY or high == INFINITY:
                    flattest = min(flattest, fabs(rows.value[k]))
            low, high = fabs(rows.lower[i]), fabs(rows.upper[i])
            size = max(self.row_size[i], low if low < INFINITY else 0.0, high if high < INFINITY else 0.0)
            self.reach = max(self.reach, size / flattest)
