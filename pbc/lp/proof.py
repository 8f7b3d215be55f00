"""Bounds and infeasibility proofs from row multipliers and the model's own rows (Neumaier and Shcherbina, 2004).

For any y, cost @ x = y @ (A x) + (cost - A'y) @ x, and each term has a least value over the sides and bounds. So wrong
multipliers give a weak bound, never a wrong one. The one thing taken on trust is that a reduced cost within rounding
error of zero is zero, where its column has no bound to stop it.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pbc.lp.engine import Engine
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.vector import add_multiple

FAR = cython.declare(cython.double, 1e8)  # a bound this large would turn rounding error into a useless proof
DUAL_TOLERANCE = cython.declare(cython.double, 2e-8)  # for costs of size 1 or more
CANCELLATION = cython.declare(cython.double, 1e-11)  # a sum this small against its terms is zero
ROUNDING = cython.declare(cython.double, 1e-15)  # share of its terms' size taken off a bound
DENSE_ENTRIES = cython.declare(cython.double, 1e5)  # rows are also kept dense up to this size, if they are full enough


@cython.final
@cython.cclass
class Prover:
    """Proves things about the LP that an engine holds now. `reduced` is cost - A'y, or -A'y for a ray."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.stride = (engine.n + 3) & ~3
        self.memory = Arena()
        self.reduced = self.memory.doubles(self.stride)
        self.revision = -1

    def bound(self, y: cython.p_double) -> cython.double:
        """A lower bound on cost @ x; minus infinity if y gives none."""
        self._follow_engine()
        n, reduced, lower, upper = self.engine.n, self.reduced, self.engine.lower, self.engine.upper
        memcpy(reduced, self.engine.cost, n * cython.sizeof(cython.double))
        self._aggregate(y, 0)
        total, size = self.side_total, self.side_size
        ends: cython.p_double[2] = [upper, lower]
        for j in range(n):
            end: cython.double = ends[reduced[j] > 0][j]
            if fabs(end) >= FAR and lower[j] != upper[j]:
                if fabs(reduced[j]) <= self.dual_tolerance or self._cancelled(j, self.engine.cost[j]):
                    end = min(max(0.0, lower[j]), upper[j])
            term = reduced[j] * end
            total += term
            size += fabs(term)
        total -= ROUNDING * size
        return total if total < INFINITY else -INFINITY

    def infeasible(self, y: cython.p_double) -> cython.bint:
        """Whether y is a Farkas ray. `margin` is then by how much."""
        self._follow_engine()
        reduced, lower, upper = self.reduced, self.engine.lower, self.engine.upper
        largest = 0.0
        for i in range(self.engine.m):
            largest = max(largest, fabs(y[i]))
        memset(reduced, 0, self.engine.n * cython.sizeof(cython.double))
        self._aggregate(y, 1e-15 * largest)
        total, size = self.side_total, self.side_size
        ends: cython.p_double[2] = [upper, lower]
        for j in range(self.engine.n):
            end: cython.double = ends[reduced[j] > 0][j]
            if fabs(end) >= FAR and lower[j] != upper[j]:
                if reduced[j] == 0 or self._cancelled(j, 0):
                    end = min(max(0.0, lower[j]), upper[j])
                elif fabs(end) == INFINITY and fabs(reduced[j]) <= CANCELLATION * largest:
                    end = min(max(-FAR if reduced[j] > 0 else FAR, lower[j]), upper[j])
            term = reduced[j] * end
            total += term
            size += fabs(term)
        self.margin = total - 1e-13 * size
        return self.margin > 0 and size < INFINITY

    def _aggregate(self, y: cython.p_double, negligible: cython.double) -> cython.void:
        """Takes A'y from `reduced`, and adds up y times the sides. A weight on a missing side counts as zero."""
        start, index, value = self.engine.rows.start, self.engine.rows.index, self.engine.rows.value
        lower, upper, reduced = self.engine.rows.lower, self.engine.rows.upper, self.reduced
        total = size = 0.0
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
            size += fabs(weight * side)
            if self.dense_rows and 6 * (start[i + 1] - start[i]) > self.stride:
                add_multiple(reduced, self.dense_rows + i * self.stride, -weight, self.stride)
                work += self.stride // 6
            else:
                for k in range(start[i], start[i + 1]):
                    reduced[index[k]] -= weight * value[k]
                work += start[i + 1] - start[i]
        self.side_total, self.side_size = total, size
        self.engine.meter.work += work

    def _cancelled(self, column: cython.int, cost: cython.double) -> cython.bint:
        size = fabs(cost)
        for k in range(self.columns.start[column], self.columns.start[column + 1]):
            size += fabs(self.weights[self.columns.index[k]] * self.columns.value[k])
        return fabs(self.reduced[column]) <= CANCELLATION * size

    def _follow_engine(self) -> cython.int:
        if self.revision == self.engine.revision:
            return 0
        engine = self.engine
        rows = engine.rows
        self.revision = engine.revision
        self.columns = rows.transposed(engine.n)
        self.shape_memory = Arena()
        self.weights = self.shape_memory.doubles(engine.m)
        largest = 0.0
        for j in range(engine.n):
            largest = max(largest, fabs(engine.cost[j]))
        self.dual_tolerance = DUAL_TOLERANCE * min(largest, 1.0)
        self.dense_rows = cython.NULL
        if 1.0 * engine.m * self.stride <= DENSE_ENTRIES:
            self.dense_rows = self.shape_memory.doubles(engine.m * self.stride)
            for i in range(engine.m):
                for k in range(rows.start[i], rows.start[i + 1]):
                    self.dense_rows[i * self.stride + rows.index[k]] = rows.value[k]
        engine.meter.work += 4 * rows.start[engine.m]
        return 0
