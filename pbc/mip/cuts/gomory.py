"""Gomory mixed-integer cuts (Gomory, 1960). Other divisors and covers of the same tableau row compete with each."""

import cython
from cython.cimports.pbc.mip.cuts.generator import Generator
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum
from cython.cimports.pbc.mip.cuts.tableau import TableauRows


def separate(point: SeparationPoint, pool: CutPool) -> None:
    tableau: TableauRows = TableauRows(point)
    generator: Generator = Generator(point, pool)
    equation: SparseSum = SparseSum(point.n + point.m)
    candidates: cython.int = min(tableau.count, point.settings.fraccand)
    for place in range(candidates):
        if point.exhausted():
            break
        if tableau.read(tableau.fractional[place], equation):
            # Both signs round to the same cut. They differ in their covers, and in ties between bounds.
            sign = 2 * point.random.below(2) - 1
            if not generator.cut(equation, sign):
                generator.cut(equation, -sign)
