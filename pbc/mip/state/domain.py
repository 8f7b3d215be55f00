"""Column bounds with a trail to undo them, and their propagation through the rows (Achterberg, 2007, chapter 7)."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor
from cython.cimports.libc.stdlib import free
from cython.cimports.pbc.mip.state.domain import IMPLIED, Change, Side
from cython.cimports.pbc.native.compensated import Sum, add_product
from cython.cimports.pbc.native.memory import Arena, double_array, resized
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rounding import HUGE_BOUND, ROUNDOFF, outwards
from cython.cimports.pbc.native.rows import Rows, rows_of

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
        self,
        model: Model,
        row_count: cython.int,
        meter: Meter,
        feasibility: float = numerics.FEASIBILITY,
        has_all_sides: bool = False,
    ) -> None:
        """With `has_all_sides`, the activity is kept up even for a side that has no limit."""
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
        self.sides = cython.cast(cython.pointer(Side), memory.take(2 * count * cython.sizeof(Side)))
        self.queue = memory.ints(2 * count + 1)
        self.head = self.tail = self.low_water = self.examined = self.work = self.deductions = 0
        self.infeasible, self.failed_row, self.propagating = False, -1, True
        for i in range(count):
            self._measure(i)
        self._list_pushed_sides(has_all_sides)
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
            self.sides[self.queue[self.head]].is_queued = False
            self.head = self.head + 1 if self.head < 2 * self.model_rows + 2 else 0
        self.infeasible, self.low_water = False, min(self.low_water, size)
        self.examined, self.clique_head = min(self.examined, size), min(self.clique_head, size)

    def set_cutoff(self, cutoff: cython.double) -> cython.void:
        self.rows.upper[self.model_rows] = self.sides[2 * self.model_rows].limit = cutoff - self.offset
        self._enqueue(2 * self.model_rows)

    def review(self) -> cython.void:
        """Has the next `propagate` look at every row, not only at those whose columns have changed."""
        for number in range(2 * self.model_rows + 1):
            if _is_tight(self.sides + number):
                self._enqueue(number)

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
        work_limit = self.work + CALL_WORK + CALL_WORK_PER_ENTRY * self.rows.start[self.model_rows + 1]
        while self.head != self.tail and visits and self.work < work_limit and not self.infeasible:
            number = self.queue[self.head]
            self.head = self.head + 1 if self.head < 2 * self.model_rows + 2 else 0
            self.sides[number].is_queued = False
            visits -= 1
            if _is_tight(self.sides + number):
                self._propagate_side(number >> 1, 1 - 2 * (number & 1), self.sides[number].limit)
        return 0

    def _list_pushed_sides(self, has_all_sides: cython.bint) -> cython.int:
        columns: Rows = self.columns
        self.pushed = pushed = Rows()
        is_kept, entries = self.memory.bytes(2 * self.model_rows + 2), 0
        number: cython.int
        for number in range(2 * self.model_rows + 1):
            is_kept[number] = has_all_sides or self.sides[number].limit < INFINITY or number == 2 * self.model_rows
            entries += is_kept[number] * (self.rows.start[(number >> 1) + 1] - self.rows.start[number >> 1])
        pushed.reserve(2 * self.n, entries + 1)
        pushed.count, filled = 2 * self.n, 0
        for key in range(2 * self.n):
            for k in range(columns.start[key >> 1], columns.start[(key >> 1) + 1]):
                number = 2 * columns.index[k] + ((columns.value[k] < 0) != (key & 1))
                pushed.index[filled], pushed.value[filled] = number, fabs(columns.value[k])
                filled += is_kept[number]
            pushed.start[key + 1] = filled
        return 0

    def _move(
        self, column: cython.int, is_upper: cython.bint, old: cython.double, new: cython.double, notify: cython.bint
    ) -> cython.void:
        index, weight, sides = self.pushed.index, self.pushed.value, self.sides
        first, last = self.pushed.start[2 * column + is_upper], self.pushed.start[2 * column + is_upper + 1]
        opened: cython.int = (fabs(new) == INFINITY) - (fabs(old) == INFINITY)
        step = (0.0 if fabs(new) == INFINITY else new) - (0.0 if fabs(old) == INFINITY else old)
        step = -step if is_upper else step
        for k in range(first, last):
            side = sides + index[k]
            side.least += step * weight[k]
            side.unbounded += opened
            if notify and _is_tight(side):
                self._enqueue(index[k])
        self._charge(10 + 2 * (last - first))

    def _charge(self, work: cython.int) -> cython.void:
        self.work += work
        self.meter.work += work

    def _enqueue(self, number: cython.int) -> cython.void:
        if not self.sides[number].is_queued:
            self.sides[number].is_queued = True
            self.queue[self.tail] = number
            self.tail = self.tail + 1 if self.tail < 2 * self.model_rows + 2 else 0

    def _measure(self, row: cython.int) -> cython.void:
        above, below = self.sides + 2 * row, self.sides + 2 * row + 1
        first, last = self.rows.start[row], self.rows.start[row + 1]
        above.limit, below.limit = self.rows.upper[row], -self.rows.lower[row]
        above.reach = below.reach = self.span[first] if first < last else 0.0
        for k in range(first, last):
            j, a = self.rows.index[k], self.rows.value[k]
            low, high = min(a * self.lower[j], a * self.upper[j]), max(a * self.lower[j], a * self.upper[j])
            above.least += low if low > -INFINITY else 0.0
            below.least -= high if high < INFINITY else 0.0
            above.unbounded += low == -INFINITY
            below.unbounded += high == INFINITY

    def _propagate_side(self, row: cython.int, sign: cython.double, side: cython.double) -> cython.int:
        """Deduces from sign * row <= side."""
        index, value, span, lower, upper = self.rows.index, self.rows.value, self.span, self.lower, self.upper
        number: cython.int = 2 * row + (sign < 0)
        unbounded, slack = self.sides[number].unbounded, side - self.sides[number].least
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
        self.sides[2 * row + (sign < 0)].least = least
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
def _is_tight(side: cython.pointer(Side)) -> cython.bint:
    """Whether it might imply a bound."""
    return side.limit - side.least < side.reach and side.unbounded <= 1
