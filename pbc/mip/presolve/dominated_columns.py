"""Fixes a column whose work another does at least as well and as cheaply (Gamrath and others, 2015).

A move is a column with a direction, numbered by `slot`. If two moves made together violate no row and cost nothing,
and the first never runs out of room, then the second can go all the way to its bound.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.lines import net, scrambled, side, sign_of, sign_of_slot, slot
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rounding import HUGE_BOUND, NEGLIGIBLE

MAX_ROW = cython.declare(cython.int, 5000)  # longest row searched for a partner
UNLIMITED = cython.declare(cython.uchar, 1)  # the bound in the move's way is infinite or implied
SATISFYING = cython.declare(cython.uchar, 2)  # at that bound, every side that the move helps is redundant


def fix_dominated_columns(w: WorkingModel) -> None:
    search: _DominanceSearch = _DominanceSearch(w)
    for move in range(2 * w.column_count):
        if w.halted():
            break
        if search.is_open(move >> 1):
            search.find_partners(move)


@cython.final
@cython.cclass
class _DominanceSearch:
    w: WorkingModel
    arena: Arena
    hurt: cython.p_ulonglong  # for each move, a bit for each row side that it uses up; its opposite helps those
    kind: cython.p_uchar
    dense: cython.p_double

    def __init__(self, w: WorkingModel) -> None:
        self.w = w
        self.arena = Arena()
        self.hurt = cython.cast(cython.p_ulonglong, self.arena.doubles(2 * w.column_count))
        self.kind = self.arena.bytes(2 * w.column_count)
        self.dense = self.arena.doubles(w.row_count)
        for move in range(2 * w.column_count):
            if self.is_open(move >> 1) and not w.halted():
                self.classify(move)

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_open(self, j: cython.int) -> cython.bint:
        column = self.w.columns + j
        return column.length > 0 and column.lower < column.upper and not self.w.protected[j]

    @cython.cfunc
    def classify(self, move: cython.int) -> cython.int:
        w = self.w
        j = move >> 1
        direction = sign_of_slot(move)
        column = w.columns + j
        satisfying: cython.bint = True
        only_equations: cython.bint = True
        for k in range(column.length):
            i = column.entries[k].index
            value = column.entries[k].value
            sign = sign_of(direction * value)
            only_equations = only_equations and w.rows[i].upper - w.rows[i].lower < INFINITY
            if side(w.rows + i, sign) < INFINITY:
                self.hurt[move] |= cython.cast(cython.ulonglong, 1) << (scrambled(slot(i, sign)) >> 58)
            if satisfying and side(w.rows + i, -sign) < INFINITY:
                most = -w.least_without(i, sign, j, value) - abs(value) * side(column, direction)
                satisfying = most <= side(w.rows + i, -sign) + NEGLIGIBLE
        w.meter.work += 10 * column.length
        if only_equations:  # its partner would be a parallel column
            self.hurt[move] = 0
        elif w.is_implied(j, direction, w.integer[j]):
            self.kind[move] = UNLIMITED
        elif satisfying:
            self.kind[move] = SATISFYING
        return 0

    @cython.cfunc
    def find_partners(self, move: cython.int) -> cython.int:
        """A partner must make up for the move in every row, so it is in the shortest that the move hurts."""
        w = self.w
        j = move >> 1
        direction = sign_of_slot(move)
        column = w.columns + j
        if not self.hurt[move]:
            return 0
        shortest: cython.int = -1
        length = MAX_ROW + 1
        for k in range(column.length):
            row = w.rows + column.entries[k].index
            if row.length < length and side(row, sign_of(direction * column.entries[k].value)) < INFINITY:
                shortest = k
                length = row.length
        w.meter.work += 4 * column.length
        if shortest < 0:
            return 0
        row = w.rows + column.entries[shortest].index
        pushed = direction * column.entries[shortest].value
        needs = self.hurt[move]
        gives = self.hurt[move ^ 1]
        w.meter.work += 3 * row.length
        for k in range(row.length):
            partner = slot(row.entries[k].index, -sign_of(pushed * row.entries[k].value))
            if needs & ~self.hurt[partner ^ 1] or self.hurt[partner] & ~gives or partner >> 1 == j:
                continue
            w.meter.work += 10
            if not self.is_open(partner >> 1):
                continue
            if net(direction * w.cost[j], sign_of_slot(partner) * w.cost[partner >> 1]) > 0:
                continue
            if self.can_carry(partner, move) and self.is_harmless(move, partner):
                self.fix(partner, move)
                break
            if self.can_carry(move, partner) and self.is_harmless(move, partner):
                self.fix(move, partner)
        w.remove_fixed()
        return 0

    @cython.cfunc
    def can_carry(self, leader: cython.int, follower: cython.int) -> cython.bint:
        """Whether the leader can accompany the follower to the follower's bound, or as far as is needed."""
        w = self.w
        j = follower >> 1
        direction = sign_of_slot(follower)
        if w.integer[leader >> 1] and not w.integer[j] or abs(side(w.columns + j, direction)) > HUGE_BOUND:
            return False
        return self.kind[leader] == UNLIMITED or self.kind[leader] == SATISFYING and w.may_move(j, direction)

    @cython.cfunc
    def is_harmless(self, first: cython.int, second: cython.int) -> cython.bint:
        w = self.w
        one = w.columns + (first >> 1)
        other = w.columns + (second >> 1)
        for k in range(one.length):
            self.dense[one.entries[k].index] = sign_of_slot(first) * one.entries[k].value
        harmless = True
        for k in range(other.length):
            i = other.entries[k].index
            change = net(sign_of_slot(second) * other.entries[k].value, self.dense[i])
            self.dense[i] = 0
            if change != 0 and side(w.rows + i, sign_of(change)) < INFINITY:
                harmless = False
                break
        for k in range(one.length):
            i = one.entries[k].index
            if self.dense[i] != 0 and side(w.rows + i, sign_of(self.dense[i])) < INFINITY:
                harmless = False
            self.dense[i] = 0
        w.meter.work += 5 * one.length + 2 * other.length
        return harmless

    @cython.cfunc
    def fix(self, leader: cython.int, follower: cython.int) -> cython.int:
        w = self.w
        direction = sign_of_slot(follower)
        bound = side(w.columns + (follower >> 1), direction)
        if w.debug:
            j = leader >> 1
            moved = sign_of_slot(leader) * w.debug[j] + bound - direction * w.debug[follower >> 1]
            w.debug[j] = sign_of_slot(leader) * min(moved, side(w.columns + j, sign_of_slot(leader)))
        w.fix_by_choice(follower >> 1, direction * bound)
        w.found()
        return 0
