"""Propagates one assumption about a column through the rows, without changing the working model."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.bound_tightening import improves_enough
from cython.cimports.pbc.mip.presolve.lines import HUGE_TERM, SavedSide, SideState, side, sign_of_slot, slot
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rounding import ROUNDOFF, safe_bound

MAX_WORK = cython.declare(cython.longlong, 2_000_000)  # for one assumption
MAX_STEPS = cython.declare(cython.int, 4)  # times that one bound moves under one assumption


@cython.final
@cython.cclass
class Implications:
    """Holds a compact copy of the bounds and slacks, numbered by `slot`.

    The working model may change between `forget` and the next `assume`, if the changed lines are read again.
    """

    def __init__(self, w: WorkingModel) -> None:
        self.w = w
        arena: Arena = Arena()
        self.arena = arena
        sides = 2 * w.row_count
        self.bound = arena.doubles(2 * w.column_count)
        self.steps = arena.bytes(2 * w.column_count)
        self.changed = arena.ints(2 * w.column_count)
        self.saved_bounds = arena.doubles(2 * w.column_count)
        self.sides = cython.cast(cython.pointer(SideState), arena.take(sides * cython.sizeof(SideState)))
        self.saved_sides = cython.cast(cython.pointer(SavedSide), arena.take(sides * cython.sizeof(SavedSide)))
        self.queue_size = sides + 2
        self.queue = arena.ints(self.queue_size)
        self.changed_count = self.touched_count = self.head = self.tail = 0
        self.conflict = False
        for j in range(w.column_count):
            if w.columns[j].alive:
                self.read_column(j)
        for i in range(w.row_count):
            if w.rows[i].alive:
                self.read_row(i)
        w.meter.work += 10 * w.live_columns + 30 * w.live_rows

    def read_column(self, j: cython.int) -> cython.void:
        self.bound[slot(j, 1)] = self.w.columns[j].upper
        self.bound[slot(j, -1)] = -self.w.columns[j].lower

    def read_row(self, i: cython.int) -> cython.void:
        w = self.w
        for sign in range(-1, 2, 2):
            activity = w.activity + slot(i, sign)
            state = self.sides + slot(i, sign)
            limit = side(w.rows + i, sign)
            state.slack = (limit if limit < INFINITY else 0.0) - (activity.total + activity.carry)
            state.reach = w.reach[i] if limit < INFINITY else -INFINITY
            state.unbounded = activity.unbounded

    def assume(self, j: cython.int, value: cython.int) -> cython.bint:
        """Puts a column at its lower bound, or with `value` 1 at its upper. False if that is infeasible."""
        w = self.w
        stop_at = w.meter.work + MAX_WORK
        self.impose(slot(j, 1 - 2 * value), -w.columns[j].upper if value else w.columns[j].lower)
        while self.head != self.tail and not self.conflict and w.meter.work < stop_at:
            number = self.queue[self.head]
            self.head = self.head + 1 if self.head + 1 < self.queue_size else 0
            self.propagate(number)
            self.sides[number].queued = False
        return not self.conflict

    def forget(self) -> cython.void:
        for k in range(self.changed_count):
            self.steps[self.changed[k]] = 0
            self.bound[self.changed[k]] = self.saved_bounds[k]
        for k in range(self.touched_count):
            saved = self.saved_sides + k
            self.sides[saved.number] = SideState(saved.slack, self.sides[saved.number].reach, 0, saved.unbounded, 0, 0)
        self.w.meter.work += 30 + 2 * self.changed_count + 6 * self.touched_count
        self.changed_count = self.touched_count = self.head = self.tail = 0
        self.conflict = False

    def fixes(self, j: cython.int) -> cython.bint:
        return self.bound[slot(j, 1)] == -self.bound[slot(j, -1)]

    def error(self, number: cython.int) -> cython.double:
        return self.w.error(number >> 1, sign_of_slot(number)) + ROUNDOFF * self.sides[number].size

    def impose(self, number: cython.int, bound: cython.double) -> cython.void:
        old = self.bound[number]
        if not self.steps[number]:
            self.changed[self.changed_count] = number
            self.saved_bounds[self.changed_count] = old
            self.changed_count += 1
        self.steps[number] += 1
        self.bound[number] = bound
        entries = self.w.columns[number >> 1].entries
        length = self.w.columns[number >> 1].length
        sides = self.sides
        self.w.meter.work += 15 + 6 * length
        for k in range(length):
            weight = abs(entries[k].value)
            tightened: cython.int = 2 * entries[k].index + ((entries[k].value > 0) ^ (number & 1))
            state = sides + tightened
            if not state.touched:
                state.touched = True
                self.saved_sides[self.touched_count] = SavedSide(state.slack, state.unbounded, tightened)
                self.touched_count += 1
            if weight * old < HUGE_TERM:
                state.slack -= weight * (old - bound)
                state.size += weight * (abs(old) + abs(bound))
            elif weight * bound < HUGE_TERM:
                state.slack += weight * bound
                state.size += weight * abs(bound)
                state.unbounded -= 1
            if state.slack < state.reach and state.unbounded <= 1:
                if state.unbounded == 0 and state.slack < -self.w.tolerance:
                    self.conflict = self.conflict or state.slack < -self.w.tolerance - self.error(tightened)
                if not state.queued:
                    state.queued = True
                    self.queue[self.tail] = tightened
                    self.tail = self.tail + 1 if self.tail + 1 < self.queue_size else 0

    def propagate(self, number: cython.int) -> cython.void:
        w = self.w
        entries = w.rows[number >> 1].entries
        length = w.rows[number >> 1].length
        unbounded = self.sides[number].unbounded
        slack = self.sides[number].slack if unbounded else max(self.sides[number].slack, 0.0)
        bounds = self.bound
        error = -1.0
        w.meter.work += 15 + 3 * length
        for k in range(length):
            weight = abs(entries[k].value)
            pushed: cython.int = 2 * entries[k].index + ((entries[k].value < 0) ^ (number & 1))
            old = bounds[pushed]
            other = -bounds[pushed ^ 1]
            if weight * other > -HUGE_TERM if unbounded else weight * (old - other) <= slack:
                continue
            if error < 0:
                error = self.error(number)
            integer = w.integer[pushed >> 1]
            if integer and not unbounded and slack + error < 0.5 * weight:
                self.impose(pushed, other)
            elif self.steps[pushed] < MAX_STEPS:
                room = slack if unbounded else slack + weight * other
                bound = max(safe_bound(weight, room, error, integer, w.tolerance), other)
                w.meter.work += 15
                if improves_enough(bound, old, other, integer, 0):
                    self.impose(pushed, bound)
            if self.conflict:
                break
