"""Zero-half cuts (Caprara and Fischetti, 1996), by sparse elimination modulo 2 (Koster, Zymolka and Kutschka, 2009).

Half a sum of integer rows rounds to a violated cut if its side is odd, and the rows' slacks plus the odd columns'
distances from their bounds stay below 1. So each row becomes the sorted set of what is odd in it: its columns,
costliest first, and last its own slack. Sums are symmetric differences.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pbc.mip.cuts.cmir import round_with
from cython.cimports.pbc.mip.cuts.knapsack import SIMPLE, Knapsack
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum, sort_by
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

MOST_COST = cython.declare(cython.double, 0.95)
LONGEST_SET = cython.declare(cython.int, 200)
MOST_CUTS = cython.declare(cython.int, 500)
LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)


def separate(point: SeparationPoint, pool: CutPool) -> None:
    memory: Arena = Arena()
    keys, rows = memory.doubles(point.m), memory.ints(point.m)
    count = 0
    for i in range(point.m):
        if point.integer[point.n + i] and point.room(point.n + i) < MOST_COST:
            length = (point.rows.start[i + 1] - point.rows.start[i]) * (1 + point.random.uniform())
            keys[count], rows[count] = point.room(point.n + i) + 1e-5 * length * (1 + (i >= point.model_rows)), i
            count += 1
    point.meter.work += 5 * point.m + sort_by(keys, rows, count)
    if count:
        system: _System = _System(point, pool)
        for place in range(count):
            if system.found >= MOST_CUTS or point.exhausted():
                break
            system.eliminate(rows[place])


@cython.final
@cython.cclass
class _System:
    """Element e < `columns` is the column variable[e]; above that, it is the slack of row e - `columns`."""

    point: SeparationPoint
    pool: CutPool
    knapsack: Knapsack
    equation: SparseSum
    memory: Arena
    columns: cython.int
    found: cython.int
    variable: cython.p_int
    element: cython.p_int  # of each column, plus one; zero at a bound
    cost: cython.p_double
    keys: cython.p_double
    pivots: cython.pp_int  # for each column, a set that starts with it: its length, whether it is odd, its elements
    members: cython.p_int
    spare: cython.p_int

    def __init__(self, point: SeparationPoint, pool: CutPool) -> None:
        memory: Arena = Arena()
        self.point, self.pool, self.memory = point, pool, memory
        self.knapsack, self.equation = Knapsack(point), SparseSum(point.n + point.m)
        self.variable, self.element = memory.ints(point.n), memory.ints(point.n)
        self.cost, self.keys = memory.doubles(point.n + point.m), memory.doubles(point.n + 1)
        self.members, self.spare = memory.ints(point.n + point.m), memory.ints(point.n + point.m)
        for j in range(point.n):
            if point.integer[j] and point.room(j) > LP_NOISE:
                self.keys[self.columns] = -min(point.room(j), 1.0) - 1e-3 * point.random.uniform()
                self.variable[self.columns] = j
                self.columns += 1
        point.meter.work += 5 * (point.n + point.m) + sort_by(self.keys, self.variable, self.columns)
        for e in range(self.columns):
            self.element[self.variable[e]], self.cost[e] = e + 1, point.room(self.variable[e])
        for i in range(point.m):
            self.cost[self.columns + i] = point.room(point.n + i)
        self.pivots = cython.cast(cython.pp_int, memory.take(self.columns * cython.sizeof(cython.p_int)))

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_odd_bound(self, v: cython.int) -> cython.bint:
        point: SeparationPoint = self.point
        bound = point.lower[v] if point.x[v] - point.lower[v] <= point.upper[v] - point.x[v] else point.upper[v]
        return fabs(bound) < INFINITY and _is_odd(bound)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def eliminate(self, row: cython.int) -> cython.int:
        """Reduces a row by the earlier ones until it gives a cut or becomes a pivot itself."""
        point: SeparationPoint = self.point
        rows = point.rows
        size, odd = 0, self.is_odd_bound(point.n + row)
        for k in range(rows.start[row], rows.start[row + 1]):
            if _is_odd(rows.value[k]):
                j = rows.index[k]
                odd ^= self.is_odd_bound(j)
                if self.element[j]:
                    self.keys[size] = self.members[size] = self.element[j] - 1
                    size += 1
        point.meter.work += 8 * (rows.start[row + 1] - rows.start[row]) + sort_by(self.keys, self.members, size)
        self.members[size] = self.columns + row
        size += 1
        while size <= LONGEST_SET:
            cost = slack = 0.0
            for k in range(size):
                cost += self.cost[self.members[k]]
                slack += self.cost[self.members[k]] if self.members[k] >= self.columns else 0.0
            point.meter.work += 20 + 6 * size
            if odd and cost < MOST_COST:
                return self.cut(size)
            lead = self.members[0]
            if lead >= self.columns or slack >= MOST_COST:
                break
            pivot = self.pivots[lead]
            if not pivot:
                pivot = self.pivots[lead] = self.memory.ints(size + 2)
                pivot[0], pivot[1] = size, odd
                for k in range(size):
                    pivot[k + 2] = self.members[k]
                break
            size = _difference(self.members, size, pivot + 2, pivot[0], self.spare)
            self.members, self.spare = self.spare, self.members
            odd ^= pivot[1]
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def cut(self, size: cython.int) -> cython.int:
        point: SeparationPoint = self.point
        self.equation.clear()
        for k in range(size):
            row = self.members[k] - self.columns
            if row >= 0:
                point.add_equation(self.equation, row, 1)
        if self.knapsack.load(self.equation, 1, SIMPLE):
            round_with(self.knapsack, 2)
            self.found += self.knapsack.emit(self.pool)
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_odd(whole: cython.double) -> cython.bint:
    return whole != 2 * floor(whole / 2)


@cython.cfunc
@cython.exceptval(check=False)
def _difference(
    one: cython.p_int, one_size: cython.int, other: cython.p_int, other_size: cython.int, result: cython.p_int
) -> cython.int:
    """The symmetric difference of two sorted sets, and its size."""
    a = b = size = 0
    while a < one_size or b < other_size:
        if b == other_size or (a < one_size and one[a] < other[b]):
            result[size] = one[a]
            a, size = a + 1, size + 1
        elif a == one_size or other[b] < one[a]:
            result[size] = other[b]
            b, size = b + 1, size + 1
        else:
            a, b = a + 1, b + 1
    return size
