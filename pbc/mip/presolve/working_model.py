"""The model that the reductions change, with the activities, change logs and postsolve steps that go with it."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.mip.presolve.changes import Changes
from cython.cimports.pbc.mip.presolve.lines import (
    HUGE_TERM,
    MAX_GROWTH,
    Activity,
    Keyed,
    Line,
    Nonzero,
    is_whole,
    largest_value,
    least_term,
    net,
    side,
    sign_of,
    slot,
)
from cython.cimports.pbc.native.compensated import inexact_size, lost_in_sum
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rounding import (
    DATA_ERROR,
    HUGE_BOUND,
    NEGLIGIBLE,
    ROUNDOFF,
    SUM_ROUNDOFF,
    outwards,
    safe_bound,
    short_decimal,
)
from cython.cimports.pbc.native.rows import Rows

from pbc.directives.table import HUGE
from pbc.model import numerics

SPARE_ENTRIES = cython.declare(cython.int, 1024)  # growing lines take their room from blocks of at least this size
MAX_WHOLE_RATIO = cython.declare(cython.double, 1e6)  # integrality is not inferred through larger coefficients
SLIP = cython.declare(cython.double, numerics.SLIP)
DEBUG_TOLERANCE = cython.declare(cython.double, numerics.DEBUG_TOLERANCE)


@cython.final
@cython.cclass
class WorkingModel:
    """Rows and columns keep their input numbers; removed ones are no longer `alive`. `transfer` fills and reads it.

    A column whose bounds meet stays in its rows until `remove_fixed`, so bounds may change while a line is walked.
    """

    def __init__(
        self,
        rows: cython.int,
        columns: cython.int,
        readers: cython.int,
        settings: Any,
        meter: Meter,
        dual_reductions: cython.bint,
    ) -> None:
        arena: Arena = Arena()
        self.arena = arena
        self.meter = meter
        self.settings = settings
        self.tolerance = numerics.presolve_tolerance(settings.feasibility)
        self.dual_reductions = dual_reductions
        self.row_count = rows
        self.column_count = columns
        self.live_rows = self.live_columns = self.nonzeros = self.finds = 0
        self.infeasible = self.debug_lost = False
        self.fixed_count = self.spare_count = 0
        self.offset = 0.0
        self.cost = self.debug = cython.NULL
        self.integer = self.protected = cython.NULL
        self.rows = cython.cast(cython.pointer(Line), arena.take(rows * cython.sizeof(Line)))
        self.columns = cython.cast(cython.pointer(Line), arena.take(columns * cython.sizeof(Line)))
        self.activity = cython.cast(cython.pointer(Activity), arena.take(2 * rows * cython.sizeof(Activity)))
        self.reach = arena.doubles(rows)  # at least the most that one column can move the row
        self.lasting_error = arena.doubles(rows)  # the part of a row's side errors that no decimal explains
        self.tightenings = arena.bytes(columns)
        self.probes = arena.bytes(columns)
        self.seconds_left = settings.probetime if settings.probetime < HUGE else INFINITY  # for probing
        self.fixed = arena.ints(columns)
        self.values = arena.doubles(columns)  # of the fixed columns
        self.index_buffer = arena.ints(columns + 3)
        self.value_buffer = arena.doubles(columns + 3)
        self.keyed_buffer = cython.cast(cython.pointer(Keyed), arena.take(columns * cython.sizeof(Keyed)))
        self.steps = Rows()
        self.step_integer = bytearray()
        self.row_changes = Changes(rows, readers)
        self.column_changes = Changes(columns, readers)

    # Running a reduction

    def run(
        self, reduction: Any, reader: cython.int, budget: cython.longlong, reward: cython.longlong, limit: Any
    ) -> int:
        """Lets it spend `budget`, and `reward` more for each find, up to `limit` on the meter. Returns its earnings."""
        self.reader = reader
        self.reward = reward
        self.work_limit = limit
        self.stop_at = unrewarded = self.meter.work + budget
        reduction(self)
        self.remove_fixed()
        return self.stop_at - unrewarded

    def revisit_columns(self, reader: cython.int) -> None:
        """A change in a row's activity does not mark its columns, so from time to time all are offered again."""
        self.column_changes.cursor[reader] = 0

    def halted(self) -> cython.bint:
        return self.infeasible or self.meter.work >= min(self.stop_at, self.work_limit) or self.meter.interrupted()

    def next_row(self) -> cython.int:
        """A row that changed since the running reduction saw it; -1 if there is none or it is time to stop."""
        self.remove_fixed()
        if self.halted():
            return -1
        while True:
            i = self.row_changes.next(self.reader)
            self.meter.work += 15
            if i < 0 or self.rows[i].alive:
                return i

    def next_column(self) -> cython.int:
        """Likewise, leaving out fixed columns."""
        self.remove_fixed()
        if self.halted():
            return -1
        while True:
            j = self.column_changes.next(self.reader)
            self.meter.work += 20
            if j < 0 or self.columns[j].alive and self.columns[j].lower < self.columns[j].upper:
                return j

    def found(self) -> cython.void:
        self.finds += 1
        self.stop_at += self.reward

    # Questions

    def is_binary(self, j: cython.int) -> cython.bint:
        return self.integer[j] and self.columns[j].lower == 0 and self.columns[j].upper == 1

    def may_move(self, j: cython.int, direction: cython.int) -> cython.bint:
        """Whether a dual reduction may move the column this way at no cost."""
        return direction * self.cost[j] <= 0 and not self.protected[j]

    def only_lock(self, j: cython.int, direction: cython.int) -> cython.int:
        """The place in the column of the one row that moving it this way can violate; -1 for none, -2 for more."""
        column = self.columns + j
        place: cython.int = -1
        for k in range(column.length):
            self.meter.work += 3
            if side(self.rows + column.entries[k].index, sign_of(direction * column.entries[k].value)) < INFINITY:
                if place >= 0:
                    return -2
                place = k
        return place

    def slack(self, i: cython.int, sign: cython.int) -> cython.double:
        """The most by which the side can hold. The large numbers cancel first, so that a big M loses no digits."""
        activity = self.activity + slot(i, sign)
        return INFINITY if activity.unbounded else (side(self.rows + i, sign) - activity.total) - activity.carry

    def excess(self, i: cython.int, sign: cython.int) -> cython.double:
        """The most by which the side can be violated."""
        activity = self.activity + slot(i, -sign)
        limit = side(self.rows + i, sign)
        return INFINITY if activity.unbounded and limit < INFINITY else (-activity.total - limit) - activity.carry

    def least_without(self, i: cython.int, sign: cython.int, j: cython.int, value: cython.double) -> cython.double:
        """The least of sign * row, leaving out column j, whose coefficient is `value`."""
        activity = self.activity + slot(i, sign)
        term = least_term(self.columns + j, sign * value)
        if term <= -HUGE_TERM:
            return -INFINITY if activity.unbounded > 1 else activity.total + activity.carry
        return -INFINITY if activity.unbounded else (activity.total - term) + activity.carry

    def side_error(self, i: cython.int, sign: cython.int) -> cython.double:
        """How wrong rounding may have made a side."""
        limit = side(self.rows + i, sign)
        return self.activity[slot(i, sign)].side_error + ROUNDOFF * abs(limit) if limit < INFINITY else 0.0

    def safe_side(self, i: cython.int, sign: cython.int) -> cython.double:
        """The side for a reader that knows nothing of its error."""
        error = self.activity[slot(i, sign)].side_error
        limit = outwards(side(self.rows + i, sign), error)
        return limit + min(error, self.lasting_error[i]) if error > DATA_ERROR * abs(limit) else limit

    def error(self, i: cython.int, sign: cython.int) -> cython.double:
        """How wrong rounding may have made a side's slack."""
        return ROUNDOFF * abs(self.activity[slot(i, sign)].size) + self.side_error(i, sign)

    def implied_bound(
        self, i: cython.int, j: cython.int, value: cython.double, direction: cython.int, integer: cython.bint
    ) -> cython.double:
        """The bound on direction * x[j] that row i gives; rounded down if `integer`."""
        sign = sign_of(direction * value)
        room = side(self.rows + i, sign) - self.least_without(i, sign, j, value)
        return (
            safe_bound(abs(value), room, self.error(i, sign), integer, self.tolerance) if room < INFINITY else INFINITY
        )

    def is_implied(self, j: cython.int, direction: cython.int, integer: cython.bint) -> cython.bint:
        """Whether the bound is infinite or follows from one row; without `integer`, in the relaxation too."""
        column = self.columns + j
        bound = side(column, direction) + 10 * NEGLIGIBLE
        if bound == INFINITY:
            return True
        for k in range(column.length):
            self.meter.work += 10
            if self.implied_bound(column.entries[k].index, j, column.entries[k].value, direction, integer) <= bound:
                return True
        return False

    def makes_integer(self, i: cython.int, j: cython.int, value: cython.double) -> cython.bint:
        """Whether x[j], whose coefficient is `value`, is whole whenever row i is at one of its sides."""
        row = self.rows + i
        if not (is_whole(row.lower / value) and is_whole(row.upper / value)):
            return False
        for k in range(row.length):
            self.meter.work += 4
            ratio = row.entries[k].value / value
            other = row.entries[k].index
            if other != j and not (self.integer[other] and abs(ratio) <= MAX_WHOLE_RATIO and is_whole(ratio)):
                return False
        return True

    def measure_reach(self, i: cython.int) -> cython.double:
        row = self.rows + i
        reach: cython.double = 0
        for k in range(row.length):
            column = self.columns + row.entries[k].index
            reach = max(reach, abs(row.entries[k].value) * (column.upper - column.lower))
        self.meter.work += 3 * row.length
        self.reach[i] = reach
        return reach

    def find(self, i: cython.int, j: cython.int) -> cython.int:
        """The place of column j in row i, or -1."""
        row = self.rows + i
        column = self.columns + j
        self.meter.work += 5 + min(row.length, column.length)
        if row.length <= column.length:
            for k in range(row.length):
                if row.entries[k].index == j:
                    return k
        else:
            for k in range(column.length):
                if column.entries[k].index == i:
                    return column.entries[k].twin
        return -1

    def check_row(self, i: cython.int) -> cython.bint:
        """Whether the row can hold within the bounds. If not, the model is infeasible."""
        for sign in range(-1, 2, 2):
            if self.slack(i, sign) < -self.tolerance - self.error(i, sign):
                self.infeasible = True
        return not self.infeasible

    # Changing columns

    def count_term(self, i: cython.int, j: cython.int, value: cython.double, times: cython.int) -> cython.void:
        """Adds an entry to both activities of its row, or with `times` -1 takes it out."""
        _accumulate(self.activity + slot(i, 1), least_term(self.columns + j, value), times)
        _accumulate(self.activity + slot(i, -1), least_term(self.columns + j, -value), times)

    def set_bound(self, j: cython.int, direction: cython.int, bound: cython.double) -> cython.void:
        column = self.columns + j
        old = side(column, direction)
        for k in range(column.length):
            i = column.entries[k].index
            value = column.entries[k].value
            activity = self.activity + slot(i, -sign_of(direction * value))
            _accumulate(activity, -abs(value) * old, -1)
            _accumulate(activity, -abs(value) * bound, 1)
            if bound > old:
                self.reach[i] = INFINITY
            self.row_changes.touch(i)
        self.meter.work += 10 + 15 * column.length
        if direction > 0:
            column.upper = bound + 0.0
        else:
            column.lower = 0.0 - bound
        self.column_changes.touch(j)

    def tighten(self, j: cython.int, direction: cython.int, bound: cython.double) -> cython.bint:
        """Imposes direction * x[j] <= bound, but not past the other bound: it is rows that prove infeasibility."""
        column = self.columns + j
        other = -side(column, -direction)
        if bound >= side(column, direction) or column.lower == column.upper:
            return False
        width = bound - other - 10 * ROUNDOFF * abs(bound)
        if width <= 0 or width <= NEGLIGIBLE and width * max(largest_value(column), abs(self.cost[j])) <= NEGLIGIBLE:
            self.blur(j, bound - other)
            bound = other
            self.fixed[self.fixed_count] = j
            self.fixed_count += 1
        self.set_bound(j, direction, bound)
        return True

    def blur(self, j: cython.int, error: cython.double) -> cython.void:
        """The column is about to be replaced by a value that may be off by this much."""
        column = self.columns + j
        for k in range(column.length if error > 0 else 0):
            self.add_error(column.entries[k].index, abs(column.entries[k].value) * error)

    def fix(self, j: cython.int, value: cython.double) -> cython.void:
        self.tighten(j, 1, value)
        self.tighten(j, -1, -value)

    def fix_by_choice(self, j: cython.int, value: cython.double) -> cython.void:
        """For dual reductions: the debug solution moves along."""
        if self.debug:
            self.debug[j] = value
        self.fix(j, value)

    def remove_fixed(self) -> cython.void:
        while self.fixed_count:
            self.fixed_count -= 1
            j = self.fixed[self.fixed_count]
            column = self.columns + j
            value = column.lower
            if self.debug:
                self.expect(self.debug[j], value)
            if value != 0:
                for k in range(column.length):
                    self.shift_row(column.entries[k].index, column.entries[k].value * value)
            self.offset += self.cost[j] * value
            self.cost[j] = 0
            self.values[j] = value
            self.remove_column(j)

    def remove_column(self, j: cython.int) -> cython.void:
        """Takes out its entries and, unless it is protected, the column."""
        column = self.columns + j
        while column.length:
            last = column.entries + (column.length - 1)
            self.set_value(last.index, last.twin, 0)
        if not self.protected[j]:
            column.alive = False
            self.live_columns -= 1

    # Changing rows

    def set_side(self, i: cython.int, sign: cython.int, value: cython.double, error: cython.double) -> cython.void:
        """Replaces a side by one that may be off by `error`. Past the other side, it stops there or is infeasible."""
        row = self.rows + i
        other = -side(row, -sign)
        activity, opposite = self.activity + slot(i, sign), self.activity + slot(i, -sign)
        activity.side_error = max(error, DATA_ERROR / 2 * inexact_size(value)) if value < INFINITY else 0.0
        if value < other - self.tolerance - error - ROUNDOFF * abs(value) - self.side_error(i, -sign):
            self.infeasible = True
        if value <= other + ROUNDOFF * abs(other) and value < INFINITY:
            activity.side_error = max(activity.side_error + max(value - other, 0.0), opposite.side_error)
            opposite.side_error, value = activity.side_error, other
        new_kind: cython.bint = (value == INFINITY) != (side(row, sign) == INFINITY) or value == other
        if sign > 0:
            row.upper = value
        else:
            row.lower = -value
        self.row_changes.touch(i)
        if new_kind:
            for k in range(row.length):
                self.column_changes.touch(row.entries[k].index)
            self.meter.work += 3 * row.length

    def shift_side(self, i: cython.int, sign: cython.int, amount: cython.double) -> cython.void:
        """Moves a constant from sign * row over to that side."""
        row = self.rows + i
        old = side(row, sign)
        if amount == 0 or old == INFINITY:
            return
        activity, new = self.activity + slot(i, sign), old - amount
        error = activity.side_error + 2 * DATA_ERROR * inexact_size(amount) + abs(lost_in_sum(old, -amount))
        if error > max(SUM_ROUNDOFF * abs(new), self.lasting_error[i]) and short_decimal(new, error) < INFINITY:
            new = short_decimal(new, error)
            error = DATA_ERROR / 2 * inexact_size(new) + max(self.lasting_error[i], min(error, SLIP))
        activity.side_error = error if abs(new) < INFINITY else 0.0
        if sign > 0:
            row.upper = new
        else:
            row.lower = 0.0 - new
        self.row_changes.touch(i)

    def shift_row(self, i: cython.int, amount: cython.double) -> cython.void:
        self.shift_side(i, 1, amount)
        self.shift_side(i, -1, -amount)

    def add_error(self, i: cython.int, error: cython.double) -> cython.void:
        """For an error in the row's terms, which its sides must make up for."""
        self.lasting_error[i] += error
        self.activity[slot(i, 1)].side_error += error
        self.activity[slot(i, -1)].side_error += error

    def inherit_error(self, i: cython.int, equation: cython.int, factor: cython.double) -> cython.void:
        """Row i takes on a multiple of an equation, and so of the error in its side."""
        self.lasting_error[i] += abs(factor) * self.lasting_error[equation]
        for sign in range(-1, 2, 2):
            self.activity[slot(i, sign)].side_error += abs(factor) * self.activity[slot(equation, 1)].side_error

    def drop_row(self, i: cython.int) -> cython.void:
        row = self.rows + i
        for k in range(row.length):
            _unlink(self.columns + row.entries[k].index, row.entries[k].twin, self.rows)
            self.column_changes.touch(row.entries[k].index)
        self.meter.work += 10 + 15 * row.length
        self.nonzeros -= row.length
        self.live_rows -= 1
        row.length = 0
        row.alive = False

    def set_value(self, i: cython.int, place: cython.int, value: cython.double) -> cython.void:
        """Replaces the coefficient at a place in row i. Zero removes the entry."""
        entry = self.rows[i].entries + place
        j = entry.index
        self.count_term(i, j, entry.value, -1)
        if value == 0:
            _unlink(self.columns + j, entry.twin, self.rows)
            _unlink(self.rows + i, place, self.columns)
            self.nonzeros -= 1
        else:
            if inexact_size(value) and short_decimal(value, ROUNDOFF * abs(value)) == INFINITY:
                self.lasting_error[i] = INFINITY  # the side's last digits may make up for this coefficient's
            entry.value = value
            self.columns[j].entries[entry.twin].value = value
            self.count_term(i, j, value, 1)
            self.reach[i] = max(self.reach[i], abs(value) * (self.columns[j].upper - self.columns[j].lower))
        self.row_changes.touch(i)
        self.column_changes.touch(j)
        self.meter.work += 30

    def add_value(self, i: cython.int, j: cython.int, change: cython.double) -> cython.int:
        """Adds to a coefficient, which need not exist yet."""
        row = self.rows + i
        column = self.columns + j
        place = self.find(i, j)
        if place >= 0:
            value = net(row.entries[place].value, change)
            if 0 < MAX_GROWTH * abs(value) < abs(change):  # few of its digits are right, which the sides make up for
                reach = min(max(-column.lower, column.upper), HUGE_BOUND)
                is_junk: cython.bint = abs(value) * reach <= 10 * NEGLIGIBLE
                self.add_error(i, (2 * DATA_ERROR * inexact_size(change) + is_junk * abs(value)) * reach)
                value = 0.0 if is_junk else value
            self.set_value(i, place, value)
            return 0
        self.make_room(row)
        self.make_room(column)
        row.entries[row.length] = Nonzero(j, column.length, change)
        column.entries[column.length] = Nonzero(i, row.length, change)
        row.length += 1
        column.length += 1
        self.nonzeros += 1
        self.count_term(i, j, change, 1)
        self.set_value(i, row.length - 1, change)
        return 0

    def make_room(self, line: cython.pointer(Line)) -> cython.int:
        if line.length == line.capacity:
            line.capacity = 2 * line.length + 2
            if self.spare_count < line.capacity:
                self.spare_count = max(line.capacity, SPARE_ENTRIES, self.nonzeros // 16)
                block = self.arena.take(self.spare_count * cython.sizeof(Nonzero))
                self.spare = cython.cast(cython.pointer(Nonzero), block)
            memcpy(self.spare, line.entries, line.length * cython.sizeof(Nonzero))
            line.entries = self.spare
            self.spare += line.capacity
            self.spare_count -= line.capacity
        return 0

    # The debug solution

    def expect(self, actual: cython.double, wanted: cython.double) -> cython.void:
        if abs(actual - wanted) > DEBUG_TOLERANCE * (1 + abs(wanted)):
            self.debug_lost = True

    def debug_activity(self, i: cython.int) -> cython.double:
        row = self.rows + i
        total = 0.0
        for k in range(row.length):
            total += row.entries[k].value * self.debug[row.entries[k].index]
        return total

    # Postsolve steps

    def copy_row(self, i: cython.int, j: cython.int) -> cython.int:
        """Puts row i into the buffers with column j first, and returns its length."""
        row = self.rows + i
        filled: cython.int = 1
        for k in range(row.length):
            at: cython.int = 0
            if row.entries[k].index != j:
                at = filled
                filled += 1
            self.index_buffer[at] = row.entries[k].index
            self.value_buffer[at] = row.entries[k].value
        self.meter.work += 3 * row.length
        return row.length

    def record(self, length: cython.int, lower: cython.double, upper: cython.double) -> cython.int:
        """Postsolve will move the first column of the row in the buffers just enough to satisfy that row."""
        self.steps.append(length, self.index_buffer, self.value_buffer, lower, upper)
        self.step_integer.append(self.integer[self.index_buffer[0]])
        return 0

    def record_bounds(self, j: cython.int) -> cython.int:
        self.index_buffer[0] = j
        self.value_buffer[0] = 1
        return self.record(1, self.columns[j].lower, self.columns[j].upper)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _accumulate(activity: cython.pointer(Activity), term: cython.double, times: cython.int) -> cython.void:
    if term <= -HUGE_TERM:
        activity.unbounded += times
    elif term != 0:
        activity.size += times * abs(term)
        term *= times
        activity.carry += lost_in_sum(activity.total, term)
        activity.total += term


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _unlink(line: cython.pointer(Line), place: cython.int, crossing: cython.pointer(Line)) -> cython.void:
    line.length -= 1
    if place < line.length:
        moved = line.entries[line.length]
        line.entries[place] = moved
        crossing[moved.index].entries[moved.twin].twin = place
