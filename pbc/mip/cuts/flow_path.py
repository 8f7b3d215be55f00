"""Flow path cuts (Van Roy and Wolsey, 1987), which include the (l, S) inequalities of lot sizing.

Follow a flow through its balance rows. The first k of them add up to g[k] @ t >= d[k], with t >= 0 and d rising.
A variable pays either its largest coefficient, or, through a switch that is at least 1 whenever it is positive, the
rises of d over the sums that hold it. Together they pay the last d: take the last sum with all its switches off. The
other variables pay its d, and each later sum has a switch on that pays its rise.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.mip.cuts.generator import Generator
from cython.cimports.pbc.mip.cuts.path import Path
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

LEAST_VIOLATION = cython.declare(cython.double, numerics.LEAST_VIOLATION)
SHORT_PATH = cython.declare(cython.int, 4)  # longer sums, which MIR seldom reaches, are rounded too
LONGEST_PATH = cython.declare(cython.int, 16)
LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)


def separate(point: SeparationPoint, pool: CutPool) -> None:
    path: Path = Path(point)
    generator: Generator = Generator(point, pool)
    demands: _Demands = _Demands(point)
    while path.advance():
        if path.row >= point.model_rows or not point.flowing[point.n + path.row] or not point.is_tight(path.row):
            continue
        for sign in range(-1, 2, 2):
            path.restart()
            demands.clear()
            while demands.add(path.equation, sign, pool) and path.length < LONGEST_PATH and path.extend(-sign):
                if path.length > SHORT_PATH:
                    generator.cut(path.equation, -sign)


@cython.final
@cython.cclass
class _Demands:
    """The sums of one path. `rises` holds each variable's share of the rises, and `largest` its coefficient."""

    point: SeparationPoint
    memory: Arena
    rises: SparseSum
    cut: SparseSum
    largest: cython.p_double
    demand: cython.double
    mass: cython.double

    def __init__(self, point: SeparationPoint) -> None:
        self.point, self.memory = point, Arena()
        self.rises, self.cut = SparseSum(point.n + point.m), SparseSum(point.n)
        self.largest = self.memory.doubles(point.n + point.m)

    @cython.cfunc
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        for k in range(self.rises.count):
            self.largest[self.rises.index[k]] = 0
        self.rises.clear()
        self.demand = self.mass = 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def direction(self, v: cython.int) -> cython.double:
        """1 if t is the distance above the lower bound, -1 if it is that below the upper one."""
        point: SeparationPoint = self.point
        if point.lower[v] == -INFINITY:
            return -1
        switched = v < point.n and point.switch[2 * v + 1] >= 0
        return -1 if point.upper[v] - point.x[v] <= LP_NOISE and not switched else 1

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add(self, equation: SparseSum, sign: cython.double, pool: CutPool) -> cython.int:
        """Takes in sign * equation >= 0, and offers the cut so far. False if the path is no use from here on."""
        point: SeparationPoint = self.point
        demand = 0.0
        point.meter.work += 30 + 16 * equation.count
        for k in range(equation.count):
            v = equation.index[k]
            if equation.value[v] != 0:
                term = sign * equation.value[v] * (point.lower[v] if self.direction(v) > 0 else point.upper[v])
                demand -= term
                self.mass += fabs(term)
        if not self.mass < INFINITY:
            return False
        if demand <= self.demand + LP_NOISE:
            return demand >= self.demand - LP_NOISE
        for k in range(equation.count):
            v = equation.index[k]
            coefficient = sign * equation.value[v] * self.direction(v)
            if coefficient > 0 and point.lower[v] < point.upper[v]:
                self.rises.add(v, demand - self.demand)
                self.largest[v] = max(self.largest[v], coefficient)
        self.demand = demand
        self.offer(pool)
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def offer(self, pool: CutPool) -> cython.int:
        point: SeparationPoint = self.point
        cut: SparseSum = self.cut
        cut.clear()
        cut.add_side(-self.demand)
        cut.side_mass += self.mass
        paid = 0.0
        point.meter.work += 16 * self.rises.count
        for k in range(self.rises.count):
            v = self.rises.index[k]
            rise, direction = self.rises.value[v], self.direction(v)
            bound = point.lower[v] if direction > 0 else point.upper[v]
            price = min(rise, self.largest[v]) if point.integer[v] else self.largest[v]
            payment = price * direction * (point.x[v] - bound)
            switch = point.switch[2 * v + 1] if v < point.n and direction > 0 else -1
            if switch >= 0:
                slope = point.slope[2 * v + 1]
                on = point.x[switch] if slope > 0 else 1 - point.x[switch]
                leak = price * max(point.base[2 * v + 1] + min(slope, 0.0) - bound, 0.0)  # paid with the switch off
                if rise * on + leak < payment:
                    cut.add(switch, -rise if slope > 0 else rise)
                    cut.add_side(leak if slope > 0 else leak + rise)
                    paid += rise * on + leak
                    continue
            point.add_term(cut, v, -price * direction)
            cut.add_side(-price * direction * bound)
            paid += payment
        return paid < self.demand * (1 - LEAST_VIOLATION) and pool.offer(point, cut)
