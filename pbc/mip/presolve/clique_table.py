"""Sets of literals of which at most one is true, read from the rows (Atamtürk, Nemhauser and Savelsbergh, 2000).

The literal slot(j, 1) says that binary column j is one, and slot(j, -1) that it is zero.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.lines import Keyed, sign_of, slot, sort_descending
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rounding import NEGLIGIBLE
from cython.cimports.pbc.native.rows import Rows

EXTRA_ENTRIES = cython.declare(cython.int, 3)  # a knapsack's further cliques may be this many times its size in all
MAX_DEGREE = cython.declare(cython.int, 2**30)


@cython.final
@cython.cclass
class CliqueTable:
    """A snapshot. `source` is the side that a clique is equivalent to, as a slot, or -1 if it is only implied."""

    def __init__(self, w: WorkingModel) -> None:
        self.w = w
        self.arena = Arena()
        self.cliques = Rows()
        self.stamp = 0
        for i in range(w.row_count):
            if w.rows[i].length >= 2 and not w.halted():
                self.extract(i, 1)
                self.extract(i, -1)
        cliques: Rows = self.cliques
        self.of_literal = cliques.transposed(2 * w.column_count)
        self.source = self.arena.ints(cliques.count)
        self.clique_mark = self.arena.ints(cliques.count)
        self.literal_mark = self.arena.ints(2 * w.column_count)
        self.degree = self.arena.ints(2 * w.column_count)  # the sum of the sizes of a literal's cliques
        for c in range(cliques.count):
            self.source[c] = cython.cast(cython.int, cliques.lower[c])
            size = cliques.start[c + 1] - cliques.start[c]
            for k in range(cliques.start[c], cliques.start[c + 1]):
                self.degree[cliques.index[k]] = min(self.degree[cliques.index[k]] + size, MAX_DEGREE)
        w.meter.work += 15 * cliques.start[cliques.count] + 5 * w.column_count

    def extract(self, i: cython.int, sign: cython.int) -> cython.int:
        w = self.w
        row = w.rows + i
        slack = w.slack(i, sign)
        if not 0 <= slack < INFINITY or slack >= 2 * w.reach[i]:
            return 0
        limit = slack + w.tolerance + w.error(i, sign)
        items = w.keyed_buffer
        count: cython.int = 0
        ordered: cython.bint = True
        for k in range(row.length):
            if w.is_binary(row.entries[k].index):
                value = row.entries[k].value
                items[count] = Keyed(abs(value), slot(row.entries[k].index, sign_of(sign * value)))
                ordered = ordered and (count == 0 or items[count - 1].key >= abs(value))
                count += 1
        w.meter.work += 6 * row.length
        if not ordered:
            sort_descending(items, count)
            w.meter.work += 60 * count
        size: cython.int = 1
        while size < count and items[size - 1].key + items[size].key > limit:
            size += 1
        if size < 2:
            return 0
        for k in range(size):
            w.index_buffer[k] = items[k].item
        equivalent: cython.bint = size == row.length and items[0].key <= slack + NEGLIGIBLE
        self.cliques.append(size, w.index_buffer, w.value_buffer, slot(i, sign) if equivalent else -1, 0)
        room = EXTRA_ENTRIES * count
        for light in range(size, count):  # each lighter item conflicts with some of the heaviest
            while size and items[size - 1].key + items[light].key <= limit:
                size -= 1
            room -= size + 1
            if size == 0 or room < 0:
                break
            w.index_buffer[size] = items[light].item
            self.cliques.append(size + 1, w.index_buffer, w.value_buffer, -1, 0)
        return 0

    def neighbours(self, literal: cython.int, found: cython.p_int) -> cython.int:
        """Marks with a new stamp, and lists unless `found` is null, the other literals of its cliques."""
        start = self.cliques.start
        index = self.cliques.index
        self.stamp += 1
        self.literal_mark[literal] = self.stamp
        count: cython.int = 0
        for place in range(self.of_literal.start[literal], self.of_literal.start[literal + 1]):
            c = self.of_literal.index[place]
            for k in range(start[c], start[c + 1]):
                if found and self.literal_mark[index[k]] != self.stamp:
                    found[count] = index[k]
                    count += 1
                self.literal_mark[index[k]] = self.stamp
        self.literal_mark[literal] = 0
        self.w.meter.work += 10 + 2 * self.degree[literal]
        return count

    def keep_neighbours(self, literal: cython.int, candidates: cython.p_int, count: cython.int) -> cython.int:
        """Keeps, in order, the candidates that share a clique with the literal, and returns how many."""
        start = self.of_literal.start
        index = self.of_literal.index
        effort: cython.longlong = start[literal + 1] - start[literal]
        for k in range(count):
            effort += start[candidates[k] + 1] - start[candidates[k]]
        self.w.meter.work += 3 * count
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
        self.w.meter.work += 10 + effort
        return kept
