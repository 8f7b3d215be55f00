"""Probes the binaries of the model as it stands, and turns what follows into reductions.

A column that both values fix is a function of the binary. A row that one value makes redundant can have the binary's
coefficient lifted. None of this changes the set of solutions, so one copy of the model serves all probes.
"""

import time

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, rint
from cython.cimports.pbc.mip.presolve.bound_tightening import offer_bound
from cython.cimports.pbc.mip.presolve.elimination import equate
from cython.cimports.pbc.mip.presolve.lines import MAX_GROWTH, Keyed, net, only_side, side, sort_descending
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.mip.state.domain import Domain, Side
from cython.cimports.pbc.mip.state.prober import Prober
from cython.cimports.pbc.native.compensated import Sum, add_product
from cython.cimports.pbc.native.rounding import NEGLIGIBLE, ROUNDOFF, outwards

from pbc.mip.presolve.transfer import constraints_of

MIN_LIFT = cython.declare(cython.double, 0.01)  # share of the coefficient
LIFTS_PER_FIND = cython.declare(cython.int, 10)  # this many lifts earn the further work that one fixing does


def probe_binaries(w: WorkingModel) -> None:
    started = time.monotonic()
    prober: _PresolveProber = _PresolveProber(w)
    order = cython.cast(cython.pointer(Keyed), prober.memory.take(w.column_count * cython.sizeof(Keyed)))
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
        j = order[k].item
        if prober.is_candidate(j):
            w.probes[j] += 1
            prober.probe(prober.column_place[j], w.columns[j].lower)
            prober.adopt_fixings()
    w.seconds_left -= time.monotonic() - started


@cython.final
@cython.cclass
class _PresolveProber(Prober):
    w: WorkingModel
    source: cython.p_int  # the working model's column for each of the domain's
    column_place: cython.p_int  # and the reverse, for columns and for rows
    row_place: cython.p_int
    adopted: cython.int  # of the trail
    may_substitute: cython.bint
    may_bound: cython.bint
    lifting: cython.int  # as `coeffreduce`
    unused: cython.p_double  # by 2 * place in the probed column + is_up: what that value leaves of the row's side

    def __init__(self, w: WorkingModel) -> None:
        model, rows, columns = constraints_of(w)
        domain: Domain = Domain(model, model.rows, w.meter, w.tolerance, has_all_sides=w.settings.coeffreduce != 0)
        domain.is_sharp = True
        Prober.__init__(self, domain)
        self.w, self.adopted = w, 0
        self.source = self.memory.copy_ints(columns)
        self.column_place = self.memory.copy_ints(np.searchsorted(columns, np.arange(w.column_count)))
        self.row_place = self.memory.copy_ints(np.searchsorted(rows, np.arange(w.row_count)))
        self.may_substitute = w.settings.aggregate != 0
        self.may_bound = w.settings.boundstr != 0
        self.lifting = w.settings.coeffreduce
        self.unused = self.memory.doubles(2 * w.row_count)
        for i in range(w.row_count):
            w.measure_reach(i)
        w.meter.work += 40 * w.nonzeros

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
    def adopt_fixings(self) -> cython.int:
        """Of integers. Other bounds are left to the dual reductions, which gain more from loose ones."""
        w, domain = self.w, self.domain
        if domain.infeasible:
            w.infeasible = True
            return 0
        for position in range(self.adopted, domain.size):
            place = domain.trail[position].column
            j = self.source[place]
            if domain.integer[place] and domain.lower[place] == domain.upper[place] and self.is_open(j):
                w.fix(j, domain.lower[place])
                w.found()
        self.adopted = domain.size
        w.remove_fixed()
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_open(self, j: cython.int) -> cython.bint:
        return self.w.columns[j].alive and self.w.columns[j].lower < self.w.columns[j].upper

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def assumed(self, column: cython.int, is_up: cython.bint, size: cython.int) -> cython.int:
        line = self.w.columns + self.source[column]
        self.w.meter.work += 5 * line.length
        for k in range(line.length):
            is_wanted: cython.bint = self.lifting and only_side(self.w.rows + line.entries[k].index)
            self.unused[2 * k + is_up] = self.gap(line.entries[k].index, abs(line.entries[k].value)) if is_wanted else 0
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def gap(self, i: cython.int, weight: cython.double) -> cython.double:
        """How far row i stays from its side within the domain; zero if that is not worth using."""
        w, domain, row, place = self.w, self.domain, self.w.rows + i, self.row_place[i]
        sign = only_side(row)
        opposite: cython.pointer(Side) = domain.sides + 2 * place + (sign > 0)
        own: cython.pointer(Side) = domain.sides + 2 * place + (sign < 0)
        if own.limit + opposite.least < MIN_LIFT * weight or opposite.unbounded:
            return 0
        excess, size = Sum(-side(row, sign), 0), 0.0
        for k in range(row.length):
            a: cython.double = sign * row.entries[k].value
            other = self.column_place[row.entries[k].index]
            end: cython.double = domain.upper[other] if a > 0 else domain.lower[other]
            add_product(cython.address(excess), a, end)
            size += abs(a * end)
        w.meter.work += 10 * row.length
        gap, error = -(excess.total + excess.carry), ROUNDOFF * size + w.side_error(i, sign)
        if not MIN_LIFT * weight <= gap <= MAX_GROWTH * weight or error > 10 * NEGLIGIBLE:
            return 0
        if abs(gap - rint(gap)) <= error:
            return rint(gap)
        return -outwards(-gap, error) if self.lifting == 2 else 0.0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def compared(self, column: cython.int) -> cython.int:
        w, j = self.w, self.source[column]
        self.lift(j)
        w.meter.work += 3 * self.count
        for k in range(self.count):
            key = self.moved[k]
            down, up, other = self.implied[2 * key], self.implied[2 * key + 1], self.source[key >> 1]
            if other == j or not self.is_open(other):
                continue
            if w.meter.interrupted():  # each substitution may search a long row
                break
            if self.may_bound or w.is_binary(other):
                offer_bound(w, other, 1 if key & 1 else -1, max(down, up) if key & 1 else -min(down, up))
            down, up = self.bound_under(key, False), self.bound_under(key, True)
            if down != self.bound_under(key ^ 1, False) or up != self.bound_under(key ^ 1, True):
                continue
            if self.may_substitute and not w.protected[other] and 1 / MAX_GROWTH <= abs(up - down) <= MAX_GROWTH**2:
                equate(w, other, j, up - down, down - (up - down) * w.columns[j].lower)
        return 0

    @cython.cfunc
    def lift(self, j: cython.int) -> cython.int:
        w, column = self.w, self.w.columns + j
        for k in range(column.length - 1, -1, -1):  # an entry that goes is replaced by the last
            down, up, entry = self.unused[2 * k], self.unused[2 * k + 1], column.entries[k]
            sign = only_side(w.rows + entry.index)
            new = net(entry.value, sign * (up - down))
            if down + up > 0 and (new == 0 or abs(new) * MAX_GROWTH >= abs(entry.value)):
                w.shift_side(entry.index, sign, down - (up - down) * column.lower)
                w.set_value(entry.index, entry.twin, new)
                w.finds += 1
                w.stop_at += w.reward // LIFTS_PER_FIND
        return 0
