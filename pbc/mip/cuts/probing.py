"""Probing of the fractional binaries, for conflicts, variable bounds and fixings (Savelsbergh, 1994)."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pbc.lp.engine import Engine
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.sums import sort_by
from cython.cimports.pbc.mip.cuts.variable_bounds import VariableBounds
from cython.cimports.pbc.mip.state.clique_table import CliqueTable
from cython.cimports.pbc.mip.state.domain import DECIDED, DERIVED, Domain
from cython.cimports.pbc.native.memory import Arena, byte_array
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

LEAST_VIOLATION = cython.declare(cython.double, numerics.LEAST_VIOLATION)
NEGLIGIBLE = cython.declare(cython.double, numerics.NEGLIGIBLE)
MOST_BOUNDS = cython.declare(cython.int, 200_000)  # variable bounds kept, since each round reads them all
LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)


@cython.final
@cython.cclass
class Prober:
    """Probes each binary once, in the first round that finds it fractional."""

    domain: Domain
    memory: Arena
    probed: cython.p_uchar
    known: cython.p_int  # for each literal, 1 + the last probed literal that the table already has in conflict with it
    implied: cython.p_double  # by 2 * (2 * column + is_upper) + the value probed
    seen: cython.p_int  # by 2 * column + is_upper: 1 + the last column whose probing moved that bound
    moved: cython.p_int
    count: cython.int

    def __init__(self, domain: Domain) -> None:
        self.domain, self.memory = domain, Arena()
        self.probed, self.known = self.memory.bytes(domain.n), self.memory.ints(2 * domain.n)
        self.implied = self.memory.doubles(4 * domain.n)
        self.seen, self.moved = self.memory.ints(2 * domain.n), self.memory.ints(2 * domain.n)

    def probe(self, point: SeparationPoint) -> None:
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
        memberships: Rows = conflicts.memberships()
        for place in range(count):
            if domain.infeasible or point.exhausted():
                break
            if domain.lower[order[place]] < domain.upper[order[place]]:
                self.probe_column(point, order[place], memberships)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def probe_column(self, point: SeparationPoint, column: cython.int, memberships: Rows) -> cython.int:
        domain: Domain = self.domain
        size = domain.size
        self.probed[column], self.count = True, 0
        for value in range(2):
            feasible = domain.tighten(column, value == 0, value, DECIDED) and domain.propagate()
            if feasible:
                self.record(point, column, value, size, memberships)
            domain.undo(size)
            if not feasible:
                return domain.tighten(column, value == 1, 1 - value, DERIVED) and domain.propagate()
        bounds: VariableBounds = point.variable_bounds
        for k in range(self.count):
            place = self.moved[k]
            j, is_upper = place >> 1, place & 1
            off, on = self.implied[2 * place], self.implied[2 * place + 1]
            if not domain.tighten(j, is_upper, max(off, on) if is_upper else min(off, on), DERIVED):
                return False
            if not point.is_binary(j) and bounds.count < MOST_BOUNDS:
                bounds.add(j, is_upper, column, off, on)
        return domain.propagate()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def record(
        self, point: SeparationPoint, column: cython.int, value: cython.int, size: cython.int, memberships: Rows
    ) -> cython.int:
        domain: Domain = self.domain
        conflicts: CliqueTable = point.conflicts
        cliques: Rows = conflicts.cliques
        pair = cython.declare(cython.int[2])
        pair[0] = 2 * column + 1 - value
        for k in range(memberships.start[pair[0]], memberships.start[pair[0] + 1]):
            first, last = cliques.start[memberships.index[k]], cliques.start[memberships.index[k] + 1]
            for entry in range(first, last):
                self.known[cliques.index[entry]] = pair[0] + 1
            point.meter.work += 4 + last - first
        point.meter.work += 20 * (domain.size - size)
        for position in range(size + 1, domain.size):
            change = domain.trail + position
            place = 2 * change.column + change.is_upper
            if self.seen[place] != column + 1:
                self.seen[place], self.moved[self.count] = column + 1, place
                self.count += 1
                self.implied[2 * place] = self.implied[2 * place + 1] = INFINITY if change.is_upper else -INFINITY
            self.implied[2 * place + value] = change.new
            pair[1] = place ^ 1
            if point.is_binary(change.column) and self.known[pair[1]] != pair[0] + 1:
                conflicts.add(pair, 2, -1)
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
