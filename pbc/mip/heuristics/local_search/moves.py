"""Moves of one column: the tight, breakthrough and lift moves of Local-MIP (Lin, Zou and Cai, 2024), with a tabu."""

import cython
from cython.cimports.libc.math import INFINITY, ceil, copysign, fabs, floor, ldexp
from cython.cimports.pbc.mip.heuristics.local_search.point import WeightedPoint
from cython.cimports.pbc.native.random import Random

from pbc.model import numerics

NEGLIGIBLE = cython.declare(cython.double, numerics.NEGLIGIBLE)
HUGE_VALUE = cython.declare(cython.double, numerics.HUGE_VALUE)
LEAST_TENURE = cython.declare(cython.int, 3)  # moves for which a column may not turn back,
TENURE_SPREAD = cython.declare(cython.int, 10)  # and up to so many more


@cython.final
@cython.cclass
class Moves:
    """Keeps the best of the moves that are offered. Of equal ones, it takes the column that has rested longest."""

    def __init__(self, point: WeightedPoint, random: Random) -> None:
        self.point, self.random, self.clock = point, random, 0
        self.moved_at = cython.cast(cython.p_longlong, point.memory.doubles(point.n))
        self.tabu_until = cython.cast(cython.p_longlong, point.memory.doubles(2 * point.n))
        self.is_held = point.memory.bytes(point.n)
        self.price, self.cost_unit, self.cutoff = 0, 1, INFINITY

    def clear(self, least_gain: cython.double, heeds_tabu: cython.bint) -> cython.void:
        self.column, self.gain = -1, least_gain
        self.patience = 0 if heeds_tabu else LEAST_TENURE + TENURE_SPREAD

    def offer_repairs(self, i: cython.int, sample: cython.int) -> cython.void:
        """Tight moves: each takes a violated row to its side, or as near as the column's bound allows."""
        point, rows = self.point, self.point.rows
        activity, first, length = point.row[i].activity, rows.start[i], rows.start[i + 1] - rows.start[i]
        need = (rows.upper[i] if activity > rows.upper[i] else rows.lower[i]) - activity
        k = first + self.random.below(length)
        stride: cython.int = 1 if length <= sample else _coprime_stride(length, self.random)
        looked: cython.int = 0
        while looked < length and sample > 0:
            j, rate = rows.index[k], rows.value[k]
            if point.flip[j]:
                if point.flip[j] * rate * need > 0:
                    self._offer(j, point.flip[j])
                    sample -= 1
            else:
                step = need / rate
                if point.integer[j]:
                    step = copysign(ceil(fabs(step) - 0.5 * point.tolerance / fabs(rate)), step)
                self._offer(j, step)
                sample -= 1
            looked += 1
            k += stride if k + stride < first + length else stride - length
        point.meter.work += 30 + 4 * looked

    def offer_savings(self, sample: cython.int) -> cython.void:
        """Moves that lower the objective: as far as the rows allow, or else a breakthrough beyond the cutoff."""
        point, random = self.point, self.random
        for k in range(min(sample, point.costly_count)):
            j = point.costly[k if point.costly_count <= sample else random.below(point.costly_count)]
            point.meter.work += 8
            if point.flip[j]:
                self._offer(j, point.flip[j])
                continue
            sign = -1.0 if point.cost[j] > 0 else 1.0
            length = self._room(j, sign)
            if length <= NEGLIGIBLE or length == INFINITY:
                span = point.upper[j] - point.x[j] if sign > 0 else point.x[j] - point.lower[j]
                length = ldexp(span if span < INFINITY else 1 + fabs(point.x[j]), -max(random.below(14) - 3, 0))
                if random.below(2):
                    length += max(point.objective - self.cutoff, 0.0) / fabs(point.cost[j])
            self._offer(j, sign * (ceil(length) if point.integer[j] else length))

    def make(self) -> cython.void:
        """The best move on offer."""
        old = self.point.x[self.column]
        self.point.move(self.column, self.value)
        self.note(self.column, old)

    def note(self, column: cython.int, old: cython.double) -> cython.void:
        """Forbids a column that has just moved to turn back for a while."""
        is_down: cython.int = self.point.x[column] < old
        self.clock += 1
        self.moved_at[column] = self.clock
        self.tabu_until[2 * column + is_down] = self.clock + LEAST_TENURE + self.random.below(TENURE_SPREAD)

    def lift(self) -> cython.int:
        """Lowers the objective by each column in turn, as far as it violates no row. Returns how many moved."""
        point = self.point
        count: cython.int = 0
        for k in range(point.costly_count - 1, -1, -1):
            j = point.costly[k]
            sign = -1.0 if point.cost[j] > 0 else 1.0
            point.meter.work += 5
            if point.flip[j] and point.score[j] < -0.01:
                continue
            value = min(max(point.x[j] + sign * self._room(j, sign), point.lower[j]), point.upper[j])
            if fabs(value - point.x[j]) > NEGLIGIBLE and fabs(value) < HUGE_VALUE:
                point.move(j, value)
                count += 1
        return count

    def worth(self, old: cython.double, change: cython.double) -> cython.double:
        """Of a change in the objective, in the terms of the rows' weights."""
        crossing: cython.int = (old >= self.cutoff) - (old + change >= self.cutoff)
        return self.price * (self.bonus * crossing - change / self.cost_unit)

    def _room(self, column: cython.int, sign: cython.double) -> cython.double:
        """How far a column can go before it violates a row, worsens a violated one, or meets its bound."""
        point, columns, rows = self.point, self.point.columns, self.point.rows
        room = point.upper[column] - point.x[column] if sign > 0 else point.x[column] - point.lower[column]
        slack = 0.5 * point.tolerance if point.integer[column] else 0.0
        for k in range(columns.start[column], columns.start[column + 1]):
            i, rate = columns.index[k], sign * columns.value[k]
            side = rows.upper[i] + slack if rate > 0 else rows.lower[i] - slack
            room = min(room, (side - point.row[i].activity) / rate)
            point.meter.work += 8
            if room <= NEGLIGIBLE:
                return 0
        return floor(room) if point.integer[column] else room

    def _offer(self, column: cython.int, step: cython.double) -> cython.void:
        point = self.point
        is_up: cython.int = step > 0
        value = min(max(point.x[column] + step, point.lower[column]), point.upper[column])
        step = value - point.x[column]
        point.meter.work += 8
        if not step or self.is_held[column] or fabs(value) > HUGE_VALUE:
            return
        if self.tabu_until[2 * column + is_up] > self.clock + self.patience:
            return
        gain = point.gain(column, step)
        if self.price and point.cost[column]:
            gain += self.worth(point.objective, step * point.cost[column])
        is_older = self.column >= 0 and self.moved_at[column] < self.moved_at[self.column]
        if gain > self.gain or gain == self.gain and is_older:
            self.column, self.value, self.gain = column, value, gain


@cython.cfunc
@cython.exceptval(check=False)
def _coprime_stride(length: cython.int, random: Random) -> cython.int:
    """A step that visits every place of a ring of this length, which is at least two."""
    while True:
        stride = 1 + random.below(length - 1)
        a, b = length, stride
        while b:
            a, b = b, a % b
        if a == 1:
            return stride
