"""The best cut from one sum of rows: a rounding, a lifted cover or a mixed cover."""

import cython
from cython.cimports.pbc.mip.cuts.cmir import round_best
from cython.cimports.pbc.mip.cuts.knapsack import NEAREST, Knapsack
from cython.cimports.pbc.mip.cuts.lifting import Lifter
from cython.cimports.pbc.mip.cuts.mixed_cover import lift_mixed_cover
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum

MIXED_COVER_LEAD = cython.declare(cython.double, 1.5)  # by which it must win; at par it moves the bound less


@cython.final
@cython.cclass
class Generator:
    """Covers are tried only if their own directives allow them."""

    def __init__(self, point: SeparationPoint, pool: CutPool) -> None:
        self.knapsack, self.pool = Knapsack(point), pool
        self.lifter = Lifter(self.knapsack)
        self.covers, self.mixed_covers = point.settings.covercuts >= 0, point.settings.flowcuts >= 0

    def cut(self, equation: SparseSum, sign: cython.double) -> cython.bint:
        """Whether sign * equation <= 0 gave the pool a cut."""
        if not self.knapsack.load(equation, sign, NEAREST):
            return False
        round_best(self.knapsack)
        if self.covers:
            self.lifter.lift_covers(cython.NULL)
        if self.mixed_covers:
            self.knapsack.efficacy *= MIXED_COVER_LEAD
            lift_mixed_cover(self.knapsack, True)
        return self.knapsack.emit(self.pool)
