"""Rows of the simplex tableau, rebuilt from the LP's own rows so that they hold whatever the engine's errors."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.pbc.lp.engine import BASIC
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.sums import SparseSum, sort_by
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

LEAST_FRACTION = cython.declare(cython.double, 0.005)
CANCELLATION = cython.declare(cython.double, numerics.CANCELLATION)
LARGEST = cython.declare(cython.double, 1e7)  # the same; a basis that needs more is ill-conditioned


@cython.final
@cython.cclass
class TableauRows:
    """`fractional` lists `count` basic integer variables, roughly from the most fractional on."""

    def __init__(self, point: SeparationPoint) -> None:
        self.point, self.memory, self.count = point, Arena(), 0
        self.multipliers, self.fractional = self.memory.doubles(point.m), self.memory.ints(point.n + point.m)
        keys = self.memory.doubles(point.n + point.m)
        for v in range(point.n + point.m if point.engine is not None else 0):
            if point.integer[v] and point.engine.status[v] == BASIC and point.fraction(v) > LEAST_FRACTION:
                keys[self.count] = -point.fraction(v) * (0.3 + point.random.uniform()) * (1 if v < point.n else 0.5)
                self.fractional[self.count] = v
                self.count += 1
        point.meter.work += 4 * (point.n + point.m) + sort_by(keys, self.fractional, self.count)

    def read(self, variable: cython.int, equation: SparseSum) -> cython.bint:
        """Sets the equation to a basic variable's row, in which it has coefficient 1. False if there is none."""
        point: SeparationPoint = self.point
        equation.clear()
        if not point.engine.inverse_row(variable, self.multipliers):
            return False
        point.meter.work += 2 * point.m
        for i in range(point.m):
            size = fabs(self.multipliers[i]) * point.norm[point.n + i]
            if not size <= LARGEST:
                return False
            if size > CANCELLATION:
                point.add_equation(equation, i, self.multipliers[i])
        return True
