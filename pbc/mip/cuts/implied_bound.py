"""Implied bound cuts: the variable bounds and the conflicts of two binaries that the point violates."""

import cython
from cython.cimports.pbc.mip.cuts.conflict_graph import offer_clique, truth
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum
from cython.cimports.pbc.mip.cuts.variable_bounds import VariableBounds
from cython.cimports.pbc.mip.state.clique_table import CliqueTable
from cython.cimports.pbc.native.compensated import inexact_size

from pbc.model import numerics

LEAST_VIOLATION = cython.declare(cython.double, numerics.LEAST_VIOLATION)


def separate(point: SeparationPoint, pool: CutPool) -> None:
    bounds: VariableBounds = point.variable_bounds
    conflicts: CliqueTable = point.conflicts
    cliques = conflicts.cliques
    cut: SparseSum = SparseSum(point.n)
    point.meter.work += 8 * bounds.count + 4 * cliques.count
    for number in range(bounds.count):
        bound = bounds.bounds + number
        if bounds.refresh(point, bound):
            sign, slope = 1.0 if bound.is_upper else -1.0, bound.on - bound.off
            violation = sign * (point.x[bound.column] - bound.off - slope * point.x[bound.switch])
            if violation > LEAST_VIOLATION and not point.exhausted():
                cut.clear()
                cut.add(bound.column, sign)
                cut.add(bound.switch, -sign * slope)
                cut.add_side(sign * bound.off)
                cut.side_mass += inexact_size(slope)  # the other end of the bound is lost in the slope's digits
                pool.offer(point, cut)
    for clique in range(cliques.count):
        pair = cliques.index + cliques.start[clique]
        if cliques.start[clique + 1] - cliques.start[clique] == 2:
            if truth(point, pair[0]) + truth(point, pair[1]) > 1 + LEAST_VIOLATION and not point.exhausted():
                offer_clique(point, pool, cut, pair, 2)
