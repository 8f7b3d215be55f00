"""The conflict graph of the binaries, kept as cliques (Atamturk, Nemhauser and Savelsbergh, 2000)."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum, sort_by
from cython.cimports.pbc.native.memory import Arena, double_array, int_array
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics
from pbc.model.matrix import Matrix

WIDE_MARGIN = cython.declare(cython.double, numerics.WIDE_MARGIN)
LEAST_EXCESS = cython.declare(cython.double, 10 * numerics.LP_NOISE)  # by which two literals must overfill a row
EXTRA_ENTRIES = cython.declare(cython.int, 5)  # per entry of a knapsack, for the cliques after its largest


@cython.final
@cython.cclass
class ConflictGraph:
    """Literal 2j says that column j is 1, and 2j + 1 that it is 0. At most one literal in a row of `cliques` holds."""

    def __init__(self, point: SeparationPoint) -> None:
        """Finds the cliques within each row of the model."""
        self.cliques, self.literals, self.indexed = Rows(), 2 * point.n, -1
        self.most_entries = min(200_000 + 4 * cython.cast(cython.longlong, point.rows.start[point.model_rows]), 10**9)
        memory: Arena = Arena()
        keys, literals = memory.doubles(point.n), memory.ints(point.n)
        for i in range(point.model_rows):
            self._add_knapsack(point, i, 1, keys, literals)
            self._add_knapsack(point, i, -1, keys, literals)

    def add(self, literals: cython.p_int, count: cython.int, origin: cython.int) -> cython.int:
        """Stores a clique, unless the table is full. Its `lower` side keeps the row that it came from, or -1."""
        cliques: Rows = self.cliques
        first = cliques.start[cliques.count]
        if first + count <= self.most_entries:
            cliques.reserve(cliques.count + 1, first + count)
            memcpy(cliques.index + first, literals, count * cython.sizeof(cython.int))
            cliques.lower[cliques.count] = origin
            cliques.count += 1
            cliques.start[cliques.count] = first + count
        return 0

    def beyond_the_model(self, point: SeparationPoint) -> Any:
        """The Matrix of the cliques from probing and from the point's cuts, or None. Nothing may be added later."""
        memory: Arena = Arena()
        keys, literals = memory.doubles(point.n), memory.ints(point.n)
        for i in range(point.model_rows, point.rows.count):
            self._add_knapsack(point, i, 1, keys, literals)
        count = self.cliques.count
        origin, sizes = double_array(self.cliques.lower, count), np.diff(int_array(self.cliques.start, count + 1))
        wanted = (origin < 0) | (origin >= point.model_rows)
        index = int_array(self.cliques.index, self.cliques.start[count])[np.repeat(wanted, sizes)]
        start = np.append(0, np.cumsum(sizes[wanted])).astype(np.int32)
        return Matrix(start, index, np.ones(len(index)), self.literals) if len(index) else None

    def memberships(self) -> Rows:
        """The cliques of each literal, oldest first."""
        if self.indexed != self.cliques.count:
            self.by_literal, self.indexed = self.cliques.transposed(self.literals), self.cliques.count
        return self.by_literal

    def _add_knapsack(
        self,
        point: SeparationPoint,
        row: cython.int,
        sign: cython.double,
        keys: cython.p_double,
        literals: cython.p_int,
    ) -> cython.int:
        rows: Rows = point.rows
        room = rows.upper[row] if sign > 0 else -rows.lower[row]
        if room == INFINITY:
            return 0
        count, mass, heaviest = 0, fabs(room), 0.0
        for k in range(rows.start[row], rows.start[row + 1]):
            j, a = rows.index[k], sign * rows.value[k]
            least = a * (point.lower[j] if a > 0 else point.upper[j])
            room -= least
            mass += fabs(least)
            if point.is_binary(j):
                keys[count], literals[count] = -fabs(a), 2 * j + (a < 0)
                heaviest = max(heaviest, fabs(a))
                count += 1
        point.meter.work += 8 * (rows.start[row + 1] - rows.start[row])
        room += LEAST_EXCESS + WIDE_MARGIN * mass
        if count < 2 or not 2 * heaviest > room:
            return 0
        point.meter.work += sort_by(keys, literals, count)
        size = 1
        while size < count and -keys[size - 1] - keys[size] > room:
            size += 1
        if size > 1:
            self.add(literals, size, row)
        spare = EXTRA_ENTRIES * count
        for light in range(size, count):
            while size > 0 and -keys[size - 1] - keys[light] <= room:
                size -= 1
            spare -= size
            if size == 0 or spare < 0:
                break
            literals[size], literals[light] = literals[light], literals[size]
            self.add(literals, size + 1, row)
            literals[size], literals[light] = literals[light], literals[size]
        return 0


def truth(point: SeparationPoint, literal: cython.int) -> cython.double:
    """The literal's value at the point."""
    return 1 - point.x[literal >> 1] if literal & 1 else point.x[literal >> 1]


def offer_clique(
    point: SeparationPoint, pool: CutPool, cut: SparseSum, literals: cython.p_int, count: cython.int
) -> cython.bint:
    """`cut` is scratch space."""
    cut.clear()
    cut.add_side(1)
    for k in range(count):
        cut.add(literals[k] >> 1, -1 if literals[k] & 1 else 1)
        cut.add_side(-(literals[k] & 1))
    return pool.offer(point, cut)
