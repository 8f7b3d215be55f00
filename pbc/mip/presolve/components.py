"""Solves, by enumeration, the tiny all-integer parts of the model that share no row with the rest."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.lines import sign_of, slot
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.memory import Arena

MAX_COLUMNS = cython.declare(cython.int, 24)
MAX_RANGE = cython.declare(cython.double, 1000)
MAX_TERM = cython.declare(cython.double, 1e6)  # so that the running slacks stay accurate
COMPONENT_WORK = cython.declare(cython.longlong, 200_000)


def solve_components(w: WorkingModel) -> None:
    search: _Enumeration = _Enumeration(w)
    for j in range(w.column_count):
        if w.columns[j].length and not search.column_seen[j] and not w.halted() and search.collect(j):
            search.solve()


@cython.final
@cython.cclass
class _Enumeration:
    w: WorkingModel
    arena: Arena
    column_seen: cython.p_uchar
    row_seen: cython.p_uchar
    members: cython.p_int
    count: cython.int
    slack: cython.p_double  # of each row side, with the columns not yet set at their most helpful
    x: cython.p_double
    best_x: cython.p_double
    best: cython.double  # the cost above that of every column at its cheaper bound
    stop_at: cython.longlong

    def __init__(self, w: WorkingModel) -> None:
        self.w = w
        self.arena = Arena()
        self.column_seen = self.arena.bytes(w.column_count)
        self.row_seen = self.arena.bytes(w.row_count)
        self.members = self.arena.ints(w.column_count)
        self.slack = self.arena.doubles(2 * w.row_count)
        self.x = self.arena.doubles(MAX_COLUMNS)
        self.best_x = self.arena.doubles(MAX_COLUMNS)

    @cython.cfunc
    def collect(self, first: cython.int) -> cython.bint:
        """Lists the columns of a component, and returns whether it can be enumerated."""
        w = self.w
        self.members[0] = first
        self.column_seen[first] = True
        self.count = 1
        suitable = True
        done = 0
        while done < self.count:
            j = self.members[done]
            done += 1
            column = w.columns + j
            if not w.integer[j] or w.protected[j] or column.upper - column.lower > MAX_RANGE:
                suitable = False
            w.meter.work += 8 * column.length
            for place in range(column.length):
                i = column.entries[place].index
                if abs(column.entries[place].value) * max(column.upper, -column.lower) > MAX_TERM:
                    suitable = False
                if self.row_seen[i]:
                    continue
                self.row_seen[i] = True
                for sign in range(-1, 2, 2):
                    self.slack[slot(i, sign)] = w.slack(i, sign) + w.error(i, sign)
                for k in range(w.rows[i].length):
                    other = w.rows[i].entries[k].index
                    if not self.column_seen[other]:
                        self.column_seen[other] = True
                        self.members[self.count] = other
                        self.count += 1
        return suitable and self.count <= MAX_COLUMNS

    @cython.cfunc
    def solve(self) -> cython.int:
        w = self.w
        self.best = INFINITY
        self.stop_at = w.meter.work + COMPONENT_WORK
        self.descend(0, 0.0)
        if w.meter.work >= self.stop_at:
            return 0
        if self.best == INFINITY:
            w.infeasible = True
            return 0
        for k in range(self.count):
            w.fix_by_choice(self.members[k], self.best_x[k])
        w.found()
        return 0

    @cython.cfunc
    def descend(self, depth: cython.int, cost: cython.double) -> cython.int:
        w = self.w
        if depth == self.count:
            self.best = cost
            for k in range(depth):
                self.best_x[k] = self.x[k]
            return 0
        j = self.members[depth]
        column = w.columns + j
        for steps in range(cython.cast(cython.int, column.upper - column.lower) + 1):
            total = cost + steps * abs(w.cost[j])
            if total >= self.best or w.meter.work >= self.stop_at:
                break
            self.x[depth] = column.lower + steps if w.cost[j] >= 0 else column.upper - steps
            if self.assign(j, self.x[depth], 1):
                self.descend(depth + 1, total)
            self.assign(j, self.x[depth], -1)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def assign(self, j: cython.int, x: cython.double, times: cython.int) -> cython.bint:
        """Takes the value's share out of the slacks, or with `times` -1 gives it back. False if a row fails."""
        column = self.w.columns + j
        holds = True
        for k in range(column.length):
            value = column.entries[k].value
            rising = slot(column.entries[k].index, sign_of(value))
            self.slack[rising] -= times * abs(value) * (x - column.lower)
            self.slack[rising ^ 1] -= times * abs(value) * (column.upper - x)
            if min(self.slack[rising], self.slack[rising ^ 1]) < -self.w.tolerance:
                holds = False
        self.w.meter.work += 5 + 3 * column.length
        return holds
