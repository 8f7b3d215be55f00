"""A point that a heuristic moves about, within the root's bounds and without regard to the cuts."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, floor
from cython.cimports.pbc.lp.engine import CUTOFF, OPTIMAL
from cython.cimports.pbc.mip.heuristics.pivoting import run_until
from cython.cimports.pbc.mip.subproblem import LOOK_AHEAD_SLOT, Subproblem
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

NEGLIGIBLE = cython.declare(cython.double, numerics.NEGLIGIBLE)


def submit_point(subproblem: Subproblem, x: Any, source: str, deadline: cython.longlong) -> None:
    """As TrialPoint.submit, for an array."""
    point: TrialPoint = TrialPoint(subproblem)
    point.load(point.memory.copy_doubles(x))
    point.submit(source, deadline)


@cython.final
@cython.cclass
class TrialPoint:
    """Keeps the rows' activities, and the list of those that are violated."""

    def __init__(self, subproblem: Subproblem) -> None:
        domain, model = subproblem.domain, subproblem.problem.model
        self.subproblem, self.meter, self.rows, self.columns = subproblem, subproblem.meter, domain.rows, domain.columns
        self.n, self.m, self.integer, self.cost = (
            domain.n,
            subproblem.problem.model_rows,
            domain.integer,
            subproblem.engine.cost,
        )
        self.memory = memory = Arena()
        self.tolerance = numerics.heuristic_tolerance(subproblem.problem.settings.feasibility)
        self.lower, self.upper = memory.copy_doubles(model.lower), memory.copy_doubles(model.upper)
        self.x, self.activity = memory.doubles(self.n), memory.doubles(self.m)
        self.violated, self.place, self.violated_count = memory.ints(self.m), memory.ints(self.m), 0
        self.column_end, self.locks = memory.ints(self.n), memory.ints(2 * self.n)
        for j in range(self.n):
            end = self.columns.start[j + 1]
            while end > self.columns.start[j] and self.columns.index[end - 1] >= self.m:
                end -= 1
            self.column_end[j] = end
        self.meter.work += 3000 + 4 * self.n

    def count_locks(self) -> cython.void:
        rows = self.rows
        for i in range(self.m):
            has_lower: cython.int = rows.lower[i] > -INFINITY
            has_upper: cython.int = rows.upper[i] < INFINITY
            for k in range(rows.start[i], rows.start[i + 1]):
                rising: cython.int = rows.value[k] > 0
                self.locks[2 * rows.index[k] + rising] += has_upper
                self.locks[2 * rows.index[k] + 1 - rising] += has_lower
        self.meter.work += 2 * rows.start[self.m]

    def load(self, x: cython.p_double) -> cython.void:
        """Clips to the bounds, and makes whole the integers that nearly are."""
        tolerance = self.subproblem.integrality
        for j in range(self.n):
            value = min(max(x[j], self.lower[j]), self.upper[j])
            if self.integer[j] and value != 0 and -tolerance <= value - floor(value + 0.5) <= tolerance:
                value = floor(value + 0.5)
            self.x[j] = value
        self.violated_count = 0
        for i in range(self.m):
            self.activity[i], self.place[i] = self.rows.activity(i, self.x), -1
            self._file(i)
        self.meter.work += 3 * self.n + 5 * self.m + self.rows.start[self.m]

    def move(self, column: cython.int, value: cython.double) -> cython.void:
        columns, step = self.columns, value - self.x[column]
        self.x[column] = value
        for k in range(columns.start[column], self.column_end[column]):
            self.activity[columns.index[k]] += step * columns.value[k]
            self._file(columns.index[k])
        self.meter.work += 10 + 4 * (self.column_end[column] - columns.start[column])

    def room(self, column: cython.int, is_up: cython.bint) -> cython.double:
        """How far a column can go before it violates a row, worsens a violated one, or meets its bound."""
        columns, rows = self.columns, self.rows
        room = self.upper[column] - self.x[column] if is_up else self.x[column] - self.lower[column]
        for k in range(columns.start[column], self.column_end[column]):
            if room <= NEGLIGIBLE:
                break
            i, rate = columns.index[k], columns.value[k] if is_up else -columns.value[k]
            room = min(room, ((rows.upper[i] if rate > 0 else rows.lower[i]) - self.activity[i]) / rate)
            self.meter.work += 4
        return max(room, 0.0)

    def objective(self) -> cython.double:
        total = self.subproblem.lp.offset
        for j in range(self.n):
            total += self.cost[j] * self.x[j]
        self.meter.work += self.n
        return total

    def submit(self, source: str, deadline: cython.longlong) -> cython.int:
        """Offers a point whose integers are whole, with its best continuous part if there is work left for an LP."""
        subproblem = self.subproblem
        if subproblem.integer_count < self.n and self.meter.work < deadline and self.complete(source, deadline):
            return 0
        if not self.violated_count and self.objective() < subproblem.cutoff:
            subproblem.offer(self.x, source)
        return 0

    def complete(self, source: str, deadline: cython.longlong) -> cython.bint:
        """Solves the LP with the integers fixed. True if that settles their worth. The engine's point is lost."""
        subproblem, engine = self.subproblem, self.subproblem.engine
        engine.save(LOOK_AHEAD_SLOT)
        for k in range(subproblem.integer_count):
            j = subproblem.integers[k]
            engine.set_bounds(j, self.x[j], self.x[j])
        verdict = run_until(engine, subproblem.cutoff - subproblem.lp.offset, deadline)
        if verdict == OPTIMAL and engine.objective + subproblem.lp.offset < subproblem.cutoff:
            subproblem.offer(engine.x, source)
        engine.restore(LOOK_AHEAD_SLOT)
        return verdict == OPTIMAL or verdict == CUTOFF

    def _file(self, row: cython.int) -> cython.void:
        activity, place = self.activity[row], self.place[row]
        if activity > self.rows.upper[row] + self.tolerance or activity < self.rows.lower[row] - self.tolerance:
            if place < 0:
                self.violated[self.violated_count], self.place[row] = row, self.violated_count
                self.violated_count += 1
        elif place >= 0:
            self.violated_count -= 1
            last = self.violated[self.violated_count]
            self.violated[place], self.place[last] = last, place
            self.place[row] = -1
