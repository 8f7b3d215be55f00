"""Sparse linear forms that know how much has cancelled in them, and a sort."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.pbc.native.compensated import lost_in_sum
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

CANCELLATION = cython.declare(cython.double, numerics.CANCELLATION)
ROUNDOFF = cython.declare(cython.double, numerics.ROUNDOFF)
OPEN_REACH = cython.declare(cython.double, 100)  # with no bound, a variable may go this many times as far as the point


@cython.final
@cython.cclass
class SparseSum:
    """A coefficient `value[j]` for each j in `index`, and a right-hand side. `mass` adds up the terms' sizes."""

    def __init__(self, size: cython.int) -> None:
        self.memory = Arena()
        self.index = self.memory.ints(size)
        self.value = self.memory.doubles(size)
        self.mass = self.memory.doubles(size)
        self.count = 0
        self.clear()

    def clear(self) -> cython.void:
        for k in range(self.count):
            self.value[self.index[k]] = 0
            self.mass[self.index[k]] = 0
        self.count = 0
        self.side = self.side_error = self.side_mass = 0

    def add(self, variable: cython.int, amount: cython.double) -> cython.void:
        if self.mass[variable] == 0 and amount != 0:
            self.index[self.count] = variable
            self.count += 1
        self.value[variable] += amount
        self.mass[variable] += fabs(amount)

    def add_row(self, rows: Rows, row: cython.int, factor: cython.double) -> cython.int:
        """Returns the work done."""
        for k in range(rows.start[row], rows.start[row + 1]):
            self.add(rows.index[k], factor * rows.value[k])
        return 4 + 2 * (rows.start[row + 1] - rows.start[row])

    def add_side(self, amount: cython.double) -> cython.void:
        """Compensated, because large bounds cancel here."""
        self.side_error += lost_in_sum(self.side, amount)
        self.side += amount
        self.side_mass += fabs(amount)

    def total_side(self) -> cython.double:
        return self.side + self.side_error

    def is_noise(self, variable: cython.int) -> cython.bint:
        return fabs(self.value[variable]) <= CANCELLATION * self.mass[variable]

    def term_error(self, variable: cython.int, x: cython.double, is_dropped: cython.bint) -> cython.double:
        """What a side must give away for a coefficient that has cancelled, at values of about the size of x."""
        error = ROUNDOFF * max(self.mass[variable] - fabs(self.value[variable]), 0.0) * max(fabs(x), 1.0)
        return error + (fabs(self.value[variable]) * OPEN_REACH * max(fabs(x), OPEN_REACH) if is_dropped else 0.0)


def sort_by(keys: cython.p_double, items: cython.p_int, count: cython.int) -> cython.int:
    """Shell sort of both arrays by rising key, in the same order on every platform. Returns the work done."""
    gap: cython.int = 1
    work: cython.int = 0
    while gap * 5 < count:
        gap = gap * 9 // 4 + 1
    while gap > 0:
        for k in range(gap, count):
            key, item, place = keys[k], items[k], k
            while place >= gap and keys[place - gap] > key:
                keys[place], items[place] = keys[place - gap], items[place - gap]
                place -= gap
            keys[place], items[place] = key, item
        work += 6 * count
        gap = 1 if gap == 2 else gap * 4 // 9
    return work
