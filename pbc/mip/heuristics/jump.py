"""Feasibility jump (Luteberget and Sartor, 2023): a local search on the weighted violation of the rows, with no LP."""

import cython
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor
from cython.cimports.pbc.mip.heuristics.trial_point import TrialPoint
from cython.cimports.pbc.mip.subproblem import Subproblem
from cython.cimports.pbc.native.heap import Heap

from pbc.model import numerics

SAMPLE = cython.declare(cython.int, 25)  # improving columns compared for each move
RANDOM_MOVES = cython.declare(cython.double, 0.002)  # share of the moves out of a local minimum
NEGLIGIBLE = cython.declare(cython.double, numerics.NEGLIGIBLE)


def jump_from_zero(subproblem: Subproblem, deadline: cython.longlong) -> None:
    search: _JumpSearch = _JumpSearch(subproblem)
    search.run(search.point.x, deadline)


def jump_from_lp(subproblem: Subproblem, deadline: cython.longlong) -> None:
    """From the engine's optimal point, rounded at random."""
    search: _JumpSearch = _JumpSearch(subproblem)
    x = search.point.x
    for j in range(subproblem.domain.n):
        value = subproblem.engine.x[j]
        x[j] = floor(value + 0.01 + 0.98 * subproblem.random.uniform()) if subproblem.domain.integer[j] else value
    search.run(x, deadline)


@cython.final
@cython.cclass
class _JumpSearch:
    """Each column has a step to its best other value, and a score: the weighted violation that the step removes."""

    point: TrialPoint
    breakpoints: Heap
    weight: cython.p_double
    unit: cython.p_double  # a row's first weight, and each later rise
    step: cython.p_double
    score: cython.p_double
    promising: cython.p_int  # holds every column with a positive score, and some that had one
    listed: cython.p_uchar
    count: cython.int

    def __init__(self, subproblem: Subproblem) -> None:
        point: TrialPoint = TrialPoint(subproblem)
        memory, rows = point.memory, point.rows
        self.point, self.breakpoints, self.count = point, Heap(), 0
        self.weight, self.unit = memory.doubles(point.m), memory.doubles(point.m)
        self.step, self.score = memory.doubles(point.n), memory.doubles(point.n)
        self.promising, self.listed = memory.ints(point.n), memory.bytes(point.n)
        for i in range(point.m):
            total = 1e-12
            for k in range(rows.start[i], rows.start[i + 1]):
                total += fabs(rows.value[k])
            self.weight[i] = self.unit[i] = (rows.start[i + 1] - rows.start[i]) / total

    @cython.cfunc
    def run(self, x: cython.p_double, deadline: cython.longlong) -> cython.int:
        point, meter = self.point, self.point.meter
        allowance = deadline - meter.work
        point.load(x)
        for j in range(point.n):
            self._aim(j)
        while point.violated_count and meter.work < deadline and not meter.interrupted():
            column = self._improving_column()
            if column < 0:
                self._raise_weights()
                column = self._escaping_column()
            if column >= 0:
                self._jump(column)
        if not point.violated_count:
            point.submit("jump", meter.work + allowance)
        return 0

    @cython.cfunc
    def _improving_column(self) -> cython.int:
        random = self.point.subproblem.random
        best: cython.int = -1
        looks = 0
        while looks < min(SAMPLE, 2 * self.count):
            place = random.below(self.count)
            j = self.promising[place]
            self.point.meter.work += 8
            if self.score[j] > NEGLIGIBLE:
                looks += 1
                if best < 0 or self.score[j] > self.score[best]:
                    best = j
            else:
                self.count -= 1
                self.promising[place], self.listed[j] = self.promising[self.count], False
        if best >= 0 and not self._is_binary(best):
            self._aim(best)
        return best

    @cython.cfunc
    def _escaping_column(self) -> cython.int:
        """The best column of a random violated row."""
        point, rows, random = self.point, self.point.rows, self.point.subproblem.random
        row = point.violated[random.below(point.violated_count)]
        first, last = rows.start[row], rows.start[row + 1]
        point.meter.work += 20 + 3 * (last - first)
        if last > first and random.uniform() < RANDOM_MOVES:
            return rows.index[first + random.below(last - first)]
        best: cython.int = -1
        for k in range(first, last):
            j = rows.index[k]
            if not self._is_binary(j):
                self._aim(j)
            helps: cython.bint = self._relief(row, point.activity[row], rows.value[k] * self.step[j]) > 0
            if helps and (best < 0 or self.score[j] > self.score[best]):
                best = j
        return best

    @cython.cfunc
    @cython.exceptval(check=False)
    def _raise_weights(self) -> cython.void:
        point, rows = self.point, self.point.rows
        for v in range(point.violated_count):
            i = point.violated[v]
            self.weight[i] += self.unit[i]
            for k in range(rows.start[i], rows.start[i + 1]):
                j = rows.index[k]
                self._credit(j, self.unit[i] * self._relief(i, point.activity[i], rows.value[k] * self.step[j]))
            point.meter.work += 10 + 4 * (rows.start[i + 1] - rows.start[i])

    @cython.cfunc
    def _jump(self, column: cython.int) -> cython.int:
        point, rows, columns = self.point, self.point.rows, self.point.columns
        sides, step = point.subproblem.domain.sides, self.step[column]
        for c in range(columns.start[column], point.column_end[column]):
            i = columns.index[c]
            old = point.activity[i]
            new = old + step * columns.value[c]
            reach = sides[2 * i].reach
            if max(old, new) + reach <= rows.upper[i] and min(old, new) - reach >= rows.lower[i]:
                continue
            for k in range(rows.start[i], rows.start[i + 1]):
                j = rows.index[k]
                change = rows.value[k] * self.step[j]
                self._credit(j, self.weight[i] * (self._relief(i, new, change) - self._relief(i, old, change)))
            point.meter.work += 10 + 5 * (rows.start[i + 1] - rows.start[i])
        point.move(column, point.x[column] + step)
        return self._aim(column)

    @cython.cfunc
    def _aim(self, column: cython.int) -> cython.int:
        """Sets a column's step and score afresh."""
        point, columns, x = self.point, self.point.columns, self.point.x[column]
        if self._is_binary(column):
            step = point.lower[column] + point.upper[column] - 2 * x
        else:
            step = self._best_step(column)
        total = 0.0
        for k in range(columns.start[column], point.column_end[column]):
            i = columns.index[k]
            total += self.weight[i] * self._relief(i, point.activity[i], step * columns.value[k])
        point.meter.work += 10 + 4 * (point.column_end[column] - columns.start[column])
        self.step[column], self.score[column] = step, 0
        self._credit(column, total)
        return 0

    @cython.cfunc
    def _best_step(self, column: cython.int) -> cython.double:
        """The weighted violation is convex in one column: go downhill to its least, or else to the first kink."""
        point, rows, columns, heap = self.point, self.point.rows, self.point.columns, self.breakpoints
        first, last = columns.start[column], point.column_end[column]
        slope = 0.0
        for k in range(first, last):
            i = columns.index[k]
            if point.place[i] >= 0:
                slope += self.weight[i] * (columns.value[k] if point.activity[i] > rows.upper[i] else -columns.value[k])
        below, above = point.x[column] - point.lower[column], point.upper[column] - point.x[column]
        sign = -1.0 if above <= 0 or below > 0 and (slope > 0 or slope == 0 and point.cost[column] >= 0) else 1.0
        slope *= sign
        heap.size = 0
        for k in range(first, last):
            i, rate = columns.index[k], sign * columns.value[k]
            for side in range(2):
                distance = ((rows.upper[i] if side else rows.lower[i]) - point.activity[i]) / rate
                if NEGLIGIBLE < distance < INFINITY:
                    heap.push(distance, k)
                elif fabs(distance) <= NEGLIGIBLE and (rate > 0) == (side > 0):
                    slope += self.weight[i] * fabs(rate)
        point.meter.work += 20 + 20 * (last - first)
        length = 0.0
        while heap.size and (slope < 0 or length == 0):
            length = heap.entries[0].key
            entry = heap.pop()
            slope += self.weight[columns.index[entry]] * fabs(columns.value[entry])
        if point.integer[column]:
            length = max(ceil(length - NEGLIGIBLE), 1.0)
        return sign * min(length, above if sign > 0 else below)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _relief(self, row: cython.int, activity: cython.double, change: cython.double) -> cython.double:
        lower, upper = self.point.rows.lower[row], self.point.rows.upper[row]
        before = max(lower - activity, activity - upper, 0.0)
        return before - max(lower - activity - change, activity + change - upper, 0.0)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _credit(self, column: cython.int, gain: cython.double) -> cython.void:
        self.score[column] += gain
        if self.score[column] > NEGLIGIBLE and not self.listed[column]:
            self.promising[self.count], self.listed[column] = column, True
            self.count += 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _is_binary(self, column: cython.int) -> cython.bint:
        return self.point.integer[column] and self.point.upper[column] - self.point.lower[column] <= 1
