"""Sets of literals of which at most one holds (Atamturk, Nemhauser and Savelsbergh, 2000).

Presolve, the separators and propagation all use this table. Literal 2j says that binary column j is 1, and 2j + 1 that
it is 0: the keys of the bounds that make them so.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.native.memory import Arena, double_array, int_array
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rows import Rows, rows_of

from pbc.model.matrix import Matrix

EXTRA_ENTRIES = cython.declare(cython.int, 4)  # per entry of a knapsack, for the cliques after its largest
MOST_DEGREE = cython.declare(cython.int, 2**30)


@cython.final
@cython.cclass
class CliqueTable:
    """Each row of `cliques` is one. Its `lower` side is its origin: the caller's number for a row, or -1."""

    def __init__(self, columns: int, nonzeros: int, meter: Meter) -> None:
        """For a model of this size."""
        self.cliques, self.literals, self.indexed, self.meter = Rows(), 2 * columns, -1, meter
        self.most_entries = min(200_000 + 6 * nonzeros, 10**9)

    def add(self, literals: cython.p_int, count: cython.int, origin: cython.int) -> cython.int:
        """Unless the table is full."""
        cliques: Rows = self.cliques
        first = cliques.start[cliques.count]
        if first + count <= self.most_entries:
            cliques.reserve(cliques.count + 1, first + count)
            memcpy(cliques.index + first, literals, count * cython.sizeof(cython.int))
            cliques.lower[cliques.count] = origin
            cliques.count += 1
            cliques.start[cliques.count] = first + count
        return 0

    def add_knapsack(
        self,
        keys: cython.p_double,
        literals: cython.p_int,
        count: cython.int,
        room: cython.double,
        whole: cython.int,
        part: cython.int,
    ) -> cython.int:
        """The cliques of literals whose weights, the negated and rising keys, may add up to `room`.

        One of all the literals has the origin `whole`, and any other `part`.
        """
        size = 1
        while size < count and -keys[size - 1] - keys[size] > room:
            size += 1
        if size > 1:
            self.add(literals, size, whole if size == count else part)
        spare = EXTRA_ENTRIES * count
        for light in range(size, count):  # each lighter item conflicts with some of the heaviest
            while size > 0 and -keys[size - 1] - keys[light] <= room:
                size -= 1
            spare -= size
            if size == 0 or spare < 0:
                break
            literals[size], literals[light] = literals[light], literals[size]
            self.add(literals, size + 1, part)
            literals[size], literals[light] = literals[light], literals[size]
        return 0

    def add_all(self, table: Matrix) -> None:
        self.cliques.extend(rows_of(table, np.full(table.rows, -1.0), np.zeros(table.rows)))
        self.meter.work += 12 * table.nonzeros

    def beyond_rows(self, rows: int) -> Any:
        """The Matrix of the cliques whose origin is none of the first rows, or None."""
        count = self.cliques.count
        origin, sizes = double_array(self.cliques.lower, count), np.diff(int_array(self.cliques.start, count + 1))
        wanted = (origin < 0) | (origin >= rows)
        index = int_array(self.cliques.index, self.cliques.start[count])[np.repeat(wanted, sizes)]
        start = np.append(0, np.cumsum(sizes[wanted])).astype(np.int32)
        return Matrix(start, index, np.ones(len(index)), self.literals) if len(index) else None

    def memberships(self) -> Rows:
        """The cliques of each literal, oldest first. Call it after the last `add`, before asking for neighbours."""
        cliques: Rows = self.cliques
        if self.indexed != cliques.count:
            self.by_literal, self.indexed, self.memory = cliques.transposed(self.literals), cliques.count, Arena()
            self.degree, self.literal_mark = self.memory.ints(self.literals), self.memory.ints(self.literals)
            self.clique_mark, self.stamp = self.memory.ints(cliques.count), 0
            for c in range(cliques.count):
                size = cliques.start[c + 1] - cliques.start[c]
                for k in range(cliques.start[c], cliques.start[c + 1]):
                    self.degree[cliques.index[k]] = min(self.degree[cliques.index[k]] + size, MOST_DEGREE)
        return self.by_literal

    def neighbours(self, literal: cython.int, found: cython.p_int) -> cython.int:
        """Marks with a new stamp, and lists unless `found` is null, the other literals of its cliques."""
        start = self.cliques.start
        index = self.cliques.index
        self.stamp += 1
        self.literal_mark[literal] = self.stamp
        count: cython.int = 0
        for place in range(self.by_literal.start[literal], self.by_literal.start[literal + 1]):
            c = self.by_literal.index[place]
            for k in range(start[c], start[c + 1]):
                if found and self.literal_mark[index[k]] != self.stamp:
                    found[count] = index[k]
                    count += 1
                self.literal_mark[index[k]] = self.stamp
        self.literal_mark[literal] = 0
        self.meter.work += 10 + 2 * self.degree[literal]
        return count

    def keep_neighbours(self, literal: cython.int, candidates: cython.p_int, count: cython.int) -> cython.int:
        """Keeps, in order, the candidates that share a clique with the literal, and returns how many."""
        start = self.by_literal.start
        index = self.by_literal.index
        effort: cython.longlong = start[literal + 1] - start[literal]
        for k in range(count):
            effort += start[candidates[k] + 1] - start[candidates[k]]
        self.meter.work += 3 * count
        kept: cython.int = 0
        if effort >= self.degree[literal]:
            self.neighbours(literal, cython.NULL)
            for k in range(count):
                candidates[kept] = candidates[k]
                kept += self.literal_mark[candidates[k]] == self.stamp
            return kept
        self.stamp += 1
        for place in range(start[literal], start[literal + 1]):
            self.clique_mark[index[place]] = self.stamp
        for k in range(count):
            other = candidates[k]
            for place in range(start[other], start[other + 1] if other != literal else 0):
                if self.clique_mark[index[place]] == self.stamp:
                    candidates[kept] = other
                    kept += 1
                    break
        self.meter.work += 10 + effort
        return kept
