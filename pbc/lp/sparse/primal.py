"""The primal simplex method with Devex pricing (Harris, 1973), to finish once shifted costs are put back."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.lp.engine import AT_LOWER, AT_UPPER, FAILED, INTERRUPTED, ITERATION_LIMIT, OPTIMAL, UNBOUNDED
from cython.cimports.pbc.lp.sparse.basis import EITHER_WAY, Basis
from cython.cimports.pbc.lp.stall import LOOK_INTERVAL, StallWatch
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.random import Random

from pbc.model import numerics

LEAST_PIVOT = cython.declare(cython.double, numerics.LEAST_PIVOT)
LEAST_MOVE = cython.declare(cython.double, 0.01)  # in tolerances: the leaving variable moves so far, against cycling
PIVOT_ERROR = cython.declare(cython.double, 1e-7)
LARGEST_WEIGHT = cython.declare(cython.double, 1e8)
LONGEST_STALL = cython.declare(cython.int, 2000)  # pivots, and one more for each row; then it is taken to be cycling
DUAL_NOISE = cython.declare(cython.double, 1e-15)  # of the largest dual: the rounding error in a reduced cost


@cython.final
@cython.cclass
class PrimalSimplex:
    def __init__(self, basis: Basis) -> None:
        self.basis, self.memory, self.random, self.watch = basis, Arena(), Random(2), StallWatch()
        self.weight = self.memory.doubles(basis.size)  # less 1

    def run(self, allowance: cython.longlong) -> cython.int:
        """Starts from a feasible basis. Variables may leave slightly beyond their bounds: `load_bounds` undoes that."""
        self.pivots = 0
        self.watch.start()
        gained_at: cython.longlong = 0
        while True:
            entering = self.choose_column()
            if entering < 0:
                return OPTIMAL
            if self.pivots >= allowance:
                return ITERATION_LIMIT
            if self.basis.meter.interrupted():
                return INTERRUPTED
            if self.basis.worn(1.0) and not self.basis.fresh:
                self._refresh()
                continue
            verdict = self._iterate(entering)
            if verdict != OPTIMAL:
                return verdict
            if not self.pivots % LOOK_INTERVAL and not self._look_for_stall():
                gained_at = self.pivots
            if self.pivots - gained_at > LONGEST_STALL + self.basis.m:
                return FAILED

    def _look_for_stall(self) -> cython.bint:
        """In a stall, reduced costs that are only rounding error are no longer pursued."""
        largest = self.basis.largest_dual()
        if not self.watch.is_stalled(-self.basis.objective, largest):
            return False
        self.basis.dual_tolerance = max(self.basis.dual_tolerance, DUAL_NOISE * largest)
        return True

    def choose_column(self) -> cython.int:
        """-1 if the basis is dual feasible."""
        move, reduced, weight, tolerance = self.basis.move, self.basis.reduced, self.weight, self.basis.dual_tolerance
        best, best_merit = -1, 0.0
        for j in range(self.basis.size):
            if move[j] * reduced[j] < -tolerance or move[j] == EITHER_WAY:
                if fabs(reduced[j]) > tolerance and reduced[j] * reduced[j] > best_merit * (1 + weight[j]):
                    best, best_merit = j, reduced[j] * reduced[j] / (1 + weight[j])
        self.basis.meter.work += self.basis.size
        return best

    def _iterate(self, entering: cython.int) -> cython.int:
        """Returns OPTIMAL to go on."""
        basis: Basis = self.basis
        direction = 1.0 if basis.reduced[entering] < 0 else -1.0
        reach = basis.upper[entering] - basis.lower[entering]
        basis.solver.add_column(basis.matrix.columns, entering, 1)
        basis.solver.ftran()
        position = self._choose_row(direction, reach)
        if position < 0 and reach == INFINITY:
            return UNBOUNDED if basis.fresh else self._refresh()
        self.pivots += 1
        if position < 0:
            basis.flip(entering)
            basis.apply_moves()
            return OPTIMAL
        basis.invert_row(position)
        basis.matrix.price(cython.address(basis.solver.row), basis.move, cython.address(basis.row))
        pivot, leaving = basis.solve_entering(entering, position), basis.head[position]
        from_row = 0.0
        for k in range(basis.row.count):
            if basis.row.index[k] == entering:
                from_row = basis.row.value[k]
        if not fabs(pivot - from_row) < (PIVOT_ERROR if basis.factor.updates else 1e-3) * fabs(pivot):
            return self._refresh() if basis.factor.updates else FAILED
        self._update_weights(entering, leaving, pivot)
        fall = direction * pivot
        least = LEAST_MOVE * basis.tolerance[leaving] * (1 + self.random.uniform()) / fabs(fall)
        value = basis.lower[leaving] if fall > 0 else basis.upper[leaving]
        if self.step < least:
            value = basis.basics[position].value - least * fall
        basis.exchange(position, entering, pivot, AT_LOWER if fall > 0 else AT_UPPER, value)
        return OPTIMAL

    def _choose_row(self, direction: cython.double, reach: cython.double) -> cython.int:
        """Harris's two passes. Sets `step`; returns -1 if the entering variable can go as far as `reach`."""
        basis: Basis = self.basis
        index, column = basis.solver.column.index, basis.solver.column.value
        limit = INFINITY
        for k in range(basis.solver.column.count):
            fall, basic = direction * column[k], basis.basics + index[k]
            if fabs(fall) > LEAST_PIVOT:
                room = basic.value - basic.lower if fall > 0 else basic.upper - basic.value
                limit = min(limit, max(room, 1e-11) / fabs(fall))
        basis.meter.work += 8 * basis.solver.column.count
        if reach <= limit:
            return -1
        best, largest = -1, LEAST_PIVOT
        for k in range(basis.solver.column.count):
            fall, j = direction * column[k], basis.head[index[k]]
            if fabs(fall) > largest:
                step = (basis.basics[index[k]].value - (basis.lower[j] if fall > 0 else basis.upper[j])) / fall
                if step <= limit:
                    best, largest, self.step = index[k], fabs(fall), step
        return best

    def _update_weights(self, entering: cython.int, leaving: cython.int, pivot: cython.double) -> cython.void:
        index, entry, weight = self.basis.row.index, self.basis.row.value, self.weight
        share = (1 + weight[entering]) / (pivot * pivot)
        for k in range(self.basis.row.count):
            weight[index[k]] = max(weight[index[k]], entry[k] * entry[k] * share - 1)
        weight[leaving] = max(share - 1, 0.0)
        if share > LARGEST_WEIGHT:
            for j in range(self.basis.size):
                weight[j] = 0
        self.basis.meter.work += 2 * self.basis.row.count

    def _refresh(self) -> cython.int:
        """As Basis.refresh, but no nonbasic variable changes its bound."""
        before = self.basis.meter.work
        self.basis.factorise()
        self.basis.compute_duals()
        self.basis.compute_primal()
        self.basis.factor.cost = self.basis.meter.work - before
        return OPTIMAL
