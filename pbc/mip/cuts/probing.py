"""Probing of the fractional binaries, for conflicts, variable bounds and fixings."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import fabs, floor
from cython.cimports.pbc.lp.engine import Engine
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.sums import sort_by
from cython.cimports.pbc.mip.cuts.variable_bounds import VariableBounds
from cython.cimports.pbc.mip.state.clique_table import CliqueTable
from cython.cimports.pbc.mip.state.domain import DERIVED, Domain
from cython.cimports.pbc.mip.state.prober import Prober
from cython.cimports.pbc.native.memory import Arena, byte_array
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

LEAST_VIOLATION = cython.declare(cython.double, numerics.LEAST_VIOLATION)
NEGLIGIBLE = cython.declare(cython.double, numerics.NEGLIGIBLE)
MOST_BOUNDS = cython.declare(cython.int, 200_000)  # variable bounds kept, since each round reads them all
LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)


@cython.final
@cython.cclass
class CutProber(Prober):
    """Probes each binary once, in the first round that finds it fractional."""

    point: SeparationPoint
    memberships: Rows
    probed: cython.p_uchar
    known: cython.p_int  # for each literal, 1 + the last probed literal that the table already has in conflict with it

    def __init__(self, domain: Domain, probed: bytes) -> None:
        """`probed` holds the `flags` of an earlier task, or nothing."""
        Prober.__init__(self, domain)
        self.probed = self.memory.copy_bytes(np.frombuffer(probed.ljust(domain.n, b"\0"), np.uint8))
        self.known = self.memory.ints(2 * domain.n)

    def flags(self) -> bytes:
        return byte_array(self.probed, self.domain.n).tobytes()

    def probe_fractional(self, point: SeparationPoint) -> None:
        """Adds to the point's conflicts and variable bounds, and tightens the domain, which may become infeasible."""
        domain: Domain = self.domain
        memory: Arena = Arena()
        keys, order = memory.doubles(point.n), memory.ints(point.n)
        count = 0
        for j in range(point.n):
            if not self.probed[j] and point.is_binary(j) and point.fraction(j) > LEAST_VIOLATION:
                keys[count], order[count] = -point.fraction(j), j
                count += 1
        point.meter.work += 3 * point.n + sort_by(keys, order, count)
        if count == 0:
            return
        conflicts: CliqueTable = point.conflicts
        self.point, self.memberships = point, conflicts.memberships()
        for place in range(count):
            if domain.infeasible or point.exhausted():
                break
            if domain.lower[order[place]] < domain.upper[order[place]]:
                self.probed[order[place]] = True
                self.probe(order[place], 0)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def assumed(self, column: cython.int, is_up: cython.bint, size: cython.int) -> cython.int:
        """Each binary that the branch fixes gives a conflict of two literals."""
        domain, point, memberships = self.domain, self.point, self.memberships
        conflicts: CliqueTable = point.conflicts
        cliques: Rows = conflicts.cliques
        pair = cython.declare(cython.int[2])
        pair[0] = 2 * column + 1 - is_up
        for k in range(memberships.start[pair[0]], memberships.start[pair[0] + 1]):
            first, last = cliques.start[memberships.index[k]], cliques.start[memberships.index[k] + 1]
            for entry in range(first, last):
                self.known[cliques.index[entry]] = pair[0] + 1
            point.meter.work += 4 + last - first
        point.meter.work += 12 * (domain.size - size)
        for position in range(size + 1, domain.size):
            change = domain.trail + position
            pair[1] = 2 * change.column + 1 - change.is_upper
            if point.is_binary(change.column) and self.known[pair[1]] != pair[0] + 1:
                conflicts.add(pair, 2, -1)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def compared(self, column: cython.int) -> cython.int:
        bounds: VariableBounds = self.point.variable_bounds
        for k in range(self.count):
            key = self.moved[k]
            if not self.point.is_binary(key >> 1) and bounds.count < MOST_BOUNDS:
                bounds.add(key >> 1, key & 1, column, self.implied[2 * key], self.implied[2 * key + 1])
        return 0


def tighten_globally(domain: Domain, engine: Engine, cuts: Rows) -> Any:
    """Turns the cuts on one column into bounds, and gives the engine the domain's bounds that matter to it.

    Returns a flag for each cut, set if it is still in `cuts`.
    """
    memory: Arena = Arena()
    count = cuts.count
    wanted = memory.bytes(count)
    for c in range(count):
        wanted[c] = cuts.start[c + 1] - cuts.start[c] > 1
        if not wanted[c] and not domain.infeasible:
            j, a = cuts.index[cuts.start[c]], cuts.value[cuts.start[c]]
            bound = cuts.upper[c] / fabs(a)
            bound = (floor(bound + LP_NOISE) if domain.integer[j] else bound) * (1 if a > 0 else -1)
            other = domain.lower[j] if a > 0 else domain.upper[j]
            domain.tighten(j, a > 0, other if fabs(bound - other) <= NEGLIGIBLE else bound, DERIVED)
    cuts.keep(wanted)
    for j in range(domain.n if domain.propagate() else 0):
        lower, upper = max(domain.lower[j], engine.lower[j]), min(domain.upper[j], engine.upper[j])
        if (lower > engine.lower[j] or upper < engine.upper[j]) and lower <= upper:
            outside = max(lower - engine.x[j], engine.x[j] - upper) > LP_NOISE
            if outside or domain.integer[j]:
                engine.set_bounds(j, lower, upper)
    return byte_array(wanted, count)
