"""Tries both values of a binary column and keeps what follows (Savelsbergh, 1994).

A value that fails fixes the column. A bound that follows from both values holds. A column that both values fix is a
function of the binary. A row that one value makes redundant can have the binary's coefficient lifted.
"""

import time

import cython
from cython.cimports.libc.math import INFINITY, rint
from cython.cimports.pbc.mip.presolve.bound_tightening import offer_bound
from cython.cimports.pbc.mip.presolve.elimination import equate
from cython.cimports.pbc.mip.presolve.implications import Implications
from cython.cimports.pbc.mip.presolve.lines import (
    MAX_GROWTH,
    Keyed,
    net,
    only_side,
    side,
    sign_of_slot,
    slot,
    sort_descending,
)
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rounding import NEGLIGIBLE, outwards

MIN_LIFT = cython.declare(cython.double, 0.01)  # share of the coefficient
LIFTS_PER_FIND = cython.declare(cython.int, 10)  # this many lifts earn the further work that one fixing does


def probe_binaries(w: WorkingModel) -> None:
    started = time.monotonic()
    prober: _Prober = _Prober(w)
    order = cython.cast(cython.pointer(Keyed), prober.arena.take(w.column_count * cython.sizeof(Keyed)))
    count: cython.int = 0
    for j in range(w.column_count):
        if prober.is_candidate(j):
            order[count] = Keyed(prober.promise(j), j)
            count += 1
    sort_descending(order, count)
    w.meter.work += 80 * count
    timed: cython.bint = w.seconds_left < INFINITY
    for k in range(count):
        if w.halted() or timed and time.monotonic() - started >= w.seconds_left:
            break
        if prober.is_candidate(order[k].item):
            prober.probe(order[k].item)
    w.seconds_left -= time.monotonic() - started


@cython.final
@cython.cclass
class _Prober:
    w: WorkingModel
    arena: Arena
    low: Implications  # of the column at its lower bound
    high: Implications
    may_substitute: cython.bint
    may_bound: cython.bint
    lifting: cython.int  # as `coeffreduce`
    lifted_rows: cython.p_int
    lifts: cython.p_double  # for each of those rows, what each of the two values leaves unused

    def __init__(self, w: WorkingModel) -> None:
        self.w = w
        self.arena = Arena()
        for i in range(w.row_count):
            w.measure_reach(i)
        self.low = Implications(w)
        self.high = Implications(w)
        self.may_substitute = w.settings.aggregate != 0
        self.may_bound = w.settings.boundstr != 0
        self.lifting = w.settings.coeffreduce
        self.lifted_rows = self.arena.ints(w.row_count)
        self.lifts = self.arena.doubles(2 * w.row_count)

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_candidate(self, j: cython.int) -> cython.bint:
        column = self.w.columns + j
        return self.w.integer[j] and column.length > 0 and column.upper - column.lower == 1

    @cython.cfunc
    def promise(self, j: cython.int) -> cython.double:
        """Higher for a column that starts propagation in many rows, and on both sides. Those tried before go last."""
        w = self.w
        column = w.columns + j
        up: cython.double = 0.1
        down: cython.double = 0.1
        for k in range(column.length):
            i = column.entries[k].index
            value = column.entries[k].value
            for sign in range(-1, 2, 2):
                if w.slack(i, sign) - abs(value) < w.reach[i]:
                    up += sign * value > 0
                    down += sign * value < 0
        w.meter.work += 8 * column.length
        return -1 / (up * down) - 1000 * w.probes[j]

    @cython.cfunc
    def probe(self, j: cython.int) -> cython.int:
        w = self.w
        w.probes[j] += 1
        if not self.high.assume(j, 1):
            if self.low.assume(j, 0):
                self.adopt(self.low)
            else:
                w.infeasible = True
        elif not self.low.assume(j, 0):
            self.adopt(self.high)
        else:
            count = self.measure_lifts(j) if self.lifting else 0
            self.lift(j, count)
            self.combine(j)
        self.low.forget()
        self.high.forget()
        w.remove_fixed()
        line: cython.int
        while (line := w.column_changes.next(w.reader)) >= 0:
            self.low.read_column(line)
            self.high.read_column(line)
        while (line := w.row_changes.next(w.reader)) >= 0:
            self.low.read_row(line)
            self.high.read_row(line)
            w.meter.work += 30
        return 0

    @cython.cfunc
    def adopt(self, implications: Implications) -> cython.int:
        """The assumption holds, and so do the integers that it fixes."""
        w = self.w
        for k in range(implications.changed_count):
            number = implications.changed[k]
            if w.integer[number >> 1] and implications.fixes(number >> 1):
                if w.tighten(number >> 1, sign_of_slot(number), implications.bound[number]):
                    w.found()
        return 0

    @cython.cfunc
    def combine(self, j: cython.int) -> cython.int:
        w = self.w
        fewer = self.low if self.low.changed_count < self.high.changed_count else self.high
        w.meter.work += 5 * fewer.changed_count
        for k in range(fewer.changed_count):
            if w.meter.interrupted():  # each substitution may search a long row
                break
            number = fewer.changed[k]
            other = number >> 1
            if other == j or not w.columns[other].alive or w.columns[other].lower == w.columns[other].upper:
                continue
            if self.low.steps[number] and self.high.steps[number] and (self.may_bound or w.is_binary(other)):
                offer_bound(w, other, sign_of_slot(number), max(self.low.bound[number], self.high.bound[number]))
            if not (self.low.fixes(other) and self.high.fixes(other)):
                continue
            at_low = self.low.bound[slot(other, 1)]
            factor = self.high.bound[slot(other, 1)] - at_low
            if self.may_substitute and not w.protected[other] and 1 / MAX_GROWTH <= abs(factor) <= MAX_GROWTH**2:
                equate(w, other, j, factor, at_low - factor * w.columns[j].lower)
        return 0

    @cython.cfunc
    def measure_lifts(self, j: cython.int) -> cython.int:
        w = self.w
        column = w.columns + j
        count: cython.int = 0
        w.meter.work += 8 * column.length
        for k in range(column.length):
            i = column.entries[k].index
            if only_side(w.rows + i):
                self.lifts[2 * count] = self.unused(self.low, i, abs(column.entries[k].value))
                self.lifts[2 * count + 1] = self.unused(self.high, i, abs(column.entries[k].value))
                self.lifted_rows[count] = i
                count += self.lifts[2 * count] + self.lifts[2 * count + 1] > 0
        return count

    @cython.cfunc
    @cython.exceptval(check=False)
    def unused(self, implications: Implications, i: cython.int, weight: cython.double) -> cython.double:
        """How far row i stays from its side under the assumption; zero if that is not worth using."""
        w = self.w
        sign = only_side(w.rows + i)
        opposite = implications.sides + slot(i, -sign)
        gap = side(w.rows + i, sign) - opposite.slack
        if opposite.unbounded or not MIN_LIFT * weight <= gap <= MAX_GROWTH * weight:
            return 0
        error = implications.error(slot(i, -sign)) + w.error(i, sign)
        if error > 10 * NEGLIGIBLE:
            return 0
        if abs(gap - rint(gap)) <= error:
            return rint(gap)
        return -outwards(-gap, error) if self.lifting == 2 else 0.0

    @cython.cfunc
    def lift(self, j: cython.int, count: cython.int) -> cython.int:
        w = self.w
        for k in range(count):
            i = self.lifted_rows[k]
            sign = only_side(w.rows + i)
            place = w.find(i, j)
            old = w.rows[i].entries[place].value
            change = self.lifts[2 * k + 1] - self.lifts[2 * k]
            new = net(old, sign * change)
            if new == 0 or abs(new) * MAX_GROWTH >= abs(old):
                w.shift_side(i, sign, self.lifts[2 * k] - change * w.columns[j].lower)
                w.set_value(i, place, new)
                w.finds += 1
                w.stop_at += w.reward // LIFTS_PER_FIND
        return 0
