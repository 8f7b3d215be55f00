"""Column bounds with a trail to undo them, and their propagation through the rows (Achterberg, 2007, chapter 7)."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor
from cython.cimports.libc.stdlib import free
from cython.cimports.pbc.mip.state.domain import IMPLIED, Change
from cython.cimports.pbc.native.compensated import Sum, add_product
from cython.cimports.pbc.native.memory import Arena, double_array, resized
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rounding import HUGE_BOUND, ROUNDOFF, outwards
from cython.cimports.pbc.native.rows import rows_of

from pbc.mip.state.row_order import widest_first
from pbc.model import numerics
from pbc.model.model import Model

DRIFT = cython.declare(cython.double, numerics.DRIFT)
LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)
CONTINUOUS_GAIN = cython.declare(cython.double, 0.2)  # share of its range that a continuous column must lose
VISITS_PER_ROW = cython.declare(cython.int, 20)  # ends the slow creep of wide or unbounded integers
# So does this much work in one call, where the rows or columns are long: fixed, and for each nonzero.
CALL_WORK = cython.declare(cython.longlong, 4_000_000)
CALL_WORK_PER_ENTRY = cython.declare(cython.longlong, 50)


@cython.final
@cython.cclass
class Domain:
    """Propagates the model's first `row_count` rows and, as row number `model_rows`, the objective against the cutoff.

    The running activities only decide which rows are worth a look. A deduction adds its row up afresh, unless it is
    exact. `low_water` is the least size that `undo` has left since a reader last raised it, and `examined` the same
    for the disjunctions.
    """

    def __init__(
        self, model: Model, row_count: cython.int, meter: Meter, feasibility: float = numerics.FEASIBILITY
    ) -> None:
        self.feasibility = feasibility  # a row violated by no more is satisfied
        self.n, self.model_rows, self.offset, self.meter = model.columns, row_count, model.offset, meter
        matrix, span, exact = widest_first(model, row_count)
        row_lower, row_upper = model.row_lower[:row_count], model.row_upper[:row_count]
        self.rows = rows_of(matrix, np.append(row_lower, -INFINITY), np.append(row_upper, INFINITY))
        self.columns = self.rows.transposed(self.n)
        self.memory = memory = Arena()
        self.lower, self.upper = memory.copy_doubles(model.lower), memory.copy_doubles(model.upper)
        self.span, self.exact = memory.copy_doubles(span), memory.copy_bytes(exact)
        self.integer, self.firm = memory.copy_bytes(model.integer), memory.copy_bytes(model.integer)
        self.latest = memory.copy_ints(np.full(2 * self.n, -1))  # trail position, by 2 * column + is_upper
        self.size, self.capacity = 0, 2 * self.n + 16
        self.trail = cython.cast(cython.pointer(Change), resized(cython.NULL, self.capacity * cython.sizeof(Change)))
        count = row_count + 1
        self.least, self.most, self.reach = memory.doubles(count), memory.doubles(count), memory.doubles(count)
        self.unbounded_below, self.unbounded_above = memory.ints(count), memory.ints(count)
        self.queue, self.queued = memory.ints(count + 1), memory.bytes(count)
        self.head = self.tail = self.low_water = self.examined = self.work = self.deductions = 0
        self.infeasible, self.failed_row, self.propagating = False, -1, True
        for i in range(count):
            self.reach[i] = self.span[self.rows.start[i]] if self.rows.start[i] < self.rows.start[i + 1] else 0.0
            self._measure(i)
        meter.work += 10 * self.rows.start[count]

    def __dealloc__(self) -> None:
        free(self.trail)

    def tighten(
        self, column: cython.int, is_upper: cython.bint, value: cython.double, reason: cython.int
    ) -> cython.bint:
        """Applies a bound if it is tighter; an integer's must be whole. False if it crosses the other bound."""
        bounds = self.upper if is_upper else self.lower
        old = bounds[column]
        if value >= old if is_upper else value <= old:
            return True
        if value < self.lower[column] if is_upper else value > self.upper[column]:
            self.infeasible, self.failed_row = True, reason
            return False
        if self.size == self.capacity:
            self.trail = cython.cast(cython.pointer(Change), resized(self.trail, 2 * self.size * cython.sizeof(Change)))
            self.capacity *= 2
        change = self.trail + self.size
        change.column, change.is_upper, change.reason, change.old, change.new = column, is_upper, reason, old, value
        change.previous = self.latest[2 * column + is_upper]
        self.latest[2 * column + is_upper] = self.size
        self.size += 1
        bounds[column] = value
        if self.propagating:
            self._move(column, is_upper, old, value, True)
        return True

    def undo(self, size: cython.int) -> cython.void:
        """Returns to when the trail had this size, and forgets any infeasibility."""
        while self.size > size:
            self.size -= 1
            change = self.trail + self.size
            (self.upper if change.is_upper else self.lower)[change.column] = change.old
            self.latest[2 * change.column + change.is_upper] = change.previous
            if self.propagating:
                self._move(change.column, change.is_upper, change.new, change.old, False)
        while self.head != self.tail:
            self.queued[self.queue[self.head]] = False
            self.head = self.head + 1 if self.head <= self.model_rows else 0
        self.infeasible, self.low_water = False, min(self.low_water, size)
        self.examined, self.clique_head = min(self.examined, size), min(self.clique_head, size)

    def set_cutoff(self, cutoff: cython.double) -> cython.void:
        self.rows.upper[self.model_rows] = cutoff - self.offset
        self._enqueue(self.model_rows)

    def review(self) -> cython.void:
        """Has the next `propagate` look at every row, not only at those whose columns have changed."""
        for i in range(self.model_rows + 1):
            self._enqueue(i)

    def propagate(self) -> cython.bint:
        """False if the bounds leave no solution below the cutoff."""
        self._propagate_rows()
        while self.cliques is not None and not self.infeasible and self._propagate_cliques():
            self._propagate_rows()
        return not self.infeasible

    def _propagate_cliques(self) -> cython.int:
        """Whether they have fixed a column."""
        members, memberships, size, work = self.cliques.cliques, self.cliques.memberships(), self.size, 0
        while self.clique_head < self.size and not self.infeasible:
            position = self.clique_head
            literal = 2 * self.trail[position].column + self.trail[position].is_upper
            self.clique_head += 1
            for place in range(memberships.start[literal], memberships.start[literal + 1]):
                first, last = members.start[memberships.index[place]], members.start[memberships.index[place] + 1]
                for k in range(first, last):
                    other = members.index[k]
                    if other != literal and (self.lower[other >> 1] == 0 if other & 1 else self.upper[other >> 1] == 1):
                        self.tighten(other >> 1, not other & 1, other & 1, IMPLIED - position)
                work += 4 + 2 * (last - first)
        self.clique_work += work
        self.meter.work += work
        self.clique_deductions += self.size - size
        return self.size > size

    def _propagate_rows(self) -> cython.int:
        visits = VISITS_PER_ROW * (self.model_rows + 10) if self.propagating else 0
        lower, upper = self.rows.lower, self.rows.upper
        work_limit = self.work + CALL_WORK + CALL_WORK_PER_ENTRY * self.rows.start[self.model_rows + 1]
        while self.head != self.tail and visits and self.work < work_limit and not self.infeasible:
            row = self.queue[self.head]
            self.head = self.head + 1 if self.head <= self.model_rows else 0
            self.queued[row] = False
            visits -= 1
            if _is_tight(upper[row] - self.least[row], self.unbounded_below[row], self.reach[row]):
                if self.unbounded_above[row] or self.most[row] > upper[row]:
                    self._propagate_side(row, 1.0, upper[row])
            if _is_tight(self.most[row] - lower[row], self.unbounded_above[row], self.reach[row]):
                if self.unbounded_below[row] or self.least[row] < lower[row]:
                    self._propagate_side(row, -1.0, -lower[row])
        return 0

    def _move(
        self, column: cython.int, is_upper: cython.bint, old: cython.double, new: cython.double, notify: cython.bint
    ) -> cython.void:
        index, value = self.columns.index, self.columns.value
        first, last = self.columns.start[column], self.columns.start[column + 1]
        least, most, lower, upper, reach = self.least, self.most, self.rows.lower, self.rows.upper, self.reach
        below, above = self.unbounded_below, self.unbounded_above
        opened: cython.int = (fabs(new) == INFINITY) - (fabs(old) == INFINITY)
        step = (0.0 if fabs(new) == INFINITY else new) - (0.0 if fabs(old) == INFINITY else old)
        for k in range(first, last):
            i = index[k]
            if (value[k] < 0) == is_upper:
                least[i] += step * value[k]
                below[i] += opened
                if notify and _is_tight(upper[i] - least[i], below[i], reach[i]):
                    self._enqueue(i)
            else:
                most[i] += step * value[k]
                above[i] += opened
                if notify and _is_tight(most[i] - lower[i], above[i], reach[i]):
                    self._enqueue(i)
        self._charge(10 + 2 * (last - first))

    def _charge(self, work: cython.int) -> cython.void:
        self.work += work
        self.meter.work += work

    def _enqueue(self, row: cython.int) -> cython.void:
        if not self.queued[row]:
            self.queued[row] = True
            self.queue[self.tail] = row
            self.tail = self.tail + 1 if self.tail <= self.model_rows else 0

    def _measure(self, row: cython.int) -> cython.void:
        """The least and most activity, each as a finite part and a count of infinite terms."""
        for k in range(self.rows.start[row], self.rows.start[row + 1]):
            j, a = self.rows.index[k], self.rows.value[k]
            low, high = min(a * self.lower[j], a * self.upper[j]), max(a * self.lower[j], a * self.upper[j])
            self.least[row] += low if low > -INFINITY else 0.0
            self.most[row] += high if high < INFINITY else 0.0
            self.unbounded_below[row] += low == -INFINITY
            self.unbounded_above[row] += high == INFINITY

    def _propagate_side(self, row: cython.int, sign: cython.double, side: cython.double) -> cython.int:
        """Deduces from sign * row <= side."""
        index, value, span, lower, upper = self.rows.index, self.rows.value, self.span, self.lower, self.upper
        unbounded = (self.unbounded_below if sign > 0 else self.unbounded_above)[row]
        slack = side - sign * (self.least if sign > 0 else self.most)[row]
        is_sure: cython.bint = self.exact[row]
        if is_sure:
            slack += DRIFT * fabs(side) + (self.feasibility if row < self.model_rows else 0.0)
        elif slack < -self.feasibility * (row < self.model_rows) and not unbounded:
            slack, is_sure = self._sure_slack(row, sign, side), True
        if slack < 0 and is_sure and not unbounded:
            self.infeasible, self.failed_row = True, row
            return 0
        k, last = self.rows.start[row], self.rows.start[row + 1]
        exact: cython.double = 0
        error: cython.double = -1
        while k < last and (span[k] == INFINITY if unbounded else span[k] > slack):
            j, a = index[k], sign * value[k]
            end = lower[j] if a > 0 else upper[j]
            if fabs(end) == INFINITY if unbounded else fabs(a) * (upper[j] - lower[j]) > slack:
                bound = self._worthwhile(j, a > 0, (0.0 if unbounded else end) + slack / a)
                if fabs(bound) < INFINITY:
                    if not is_sure:
                        slack, is_sure = self._sure_slack(row, sign, side), True
                        continue
                    if self.is_sharp and not self.integer[j]:
                        if error < 0:
                            exact = self._exact_slack(row, sign, side, cython.address(error))
                        limit = outwards((exact + (0.0 if unbounded else a * end)) / fabs(a), error / fabs(a))
                        bound = max(limit, end) if a > 0 else min(0.0 - limit, end)
                    self.tighten(j, a > 0, bound, row)
                    self.deductions += 1
                    if unbounded:
                        break
            k += 1
        self._charge(20 + 3 * (k - self.rows.start[row]))
        return 0

    def _sure_slack(self, row: cython.int, sign: cython.double, side: cython.double) -> cython.double:
        """Adds up the finite terms afresh, and allows for the tolerance and for rounding."""
        index, value = self.rows.index, self.rows.value
        ends: cython.p_double[2] = [self.lower, self.upper]
        least = size = 0.0
        for k in range(self.rows.start[row], self.rows.start[row + 1]):
            term: cython.double = sign * value[k] * ends[sign * value[k] < 0][index[k]]
            if term > -INFINITY:
                least += term
                size += fabs(term)
        self._charge(2 * (self.rows.start[row + 1] - self.rows.start[row]))
        (self.least if sign > 0 else self.most)[row] = sign * least
        return side - least + DRIFT * (size + fabs(side)) + (self.feasibility if row < self.model_rows else 0.0)

    def _exact_slack(
        self, row: cython.int, sign: cython.double, side: cython.double, error: cython.p_double
    ) -> cython.double:
        """The side less the finite terms, in compensated arithmetic. `error` gets what the data's rounding may add."""
        slack, size = Sum(side, 0), fabs(side)
        for k in range(self.rows.start[row], self.rows.start[row + 1]):
            j, a = self.rows.index[k], sign * self.rows.value[k]
            end = self.lower[j] if a > 0 else self.upper[j]
            if end != 0 and fabs(end) < INFINITY:
                add_product(cython.address(slack), -a, end)
                size += fabs(a * end)
        self._charge(4 * (self.rows.start[row + 1] - self.rows.start[row]))
        error[0] = ROUNDOFF * size
        return slack.total + slack.carry

    def _worthwhile(self, column: cython.int, is_upper: cython.bint, bound: cython.double) -> cython.double:
        """The implied bound, rounded if the column is an integer; infinite if it gains too little."""
        low, high = self.lower[column], self.upper[column]
        least_gain = 0.5
        if self.integer[column]:
            bound = floor(bound + LP_NOISE) if is_upper else ceil(bound - LP_NOISE)
        else:
            least_gain = max(CONTINUOUS_GAIN * (high - low if high - low < INFINITY else fabs(bound)), 1e-3)
        gain = high - bound if is_upper else bound - low
        return bound if gain > least_gain and fabs(bound) <= HUGE_BOUND else INFINITY

    def bounds(self) -> tuple[Any, Any]:
        return double_array(self.lower, self.n), double_array(self.upper, self.n)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_tight(slack: cython.double, unbounded: cython.int, reach: cython.double) -> cython.bint:
    """Whether a side with this slack might imply a bound. No term of its row varies by more than `reach`."""
    return slack < reach and unbounded <= 1
