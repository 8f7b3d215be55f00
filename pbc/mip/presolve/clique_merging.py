"""Extends a packing row to a larger clique, and drops the rows that this covers (Achterberg and others, 2020, 5.5)."""

import cython
from cython.cimports.pbc.mip.presolve.lines import Keyed, only_side, side, sign_of_slot, sort_descending
from cython.cimports.pbc.mip.presolve.row_cliques import cliques_of
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.mip.state.clique_table import CliqueTable
from cython.cimports.pbc.native.memory import Arena

MAX_COMPARED = cython.declare(cython.int, 64)  # candidates compared for each literal added


def merge_cliques(w: WorkingModel) -> None:
    merger: _Merger = _Merger(w)
    table = merger.table
    order = cython.cast(cython.pointer(Keyed), merger.arena.take(table.cliques.count * cython.sizeof(Keyed)))
    count: cython.int = 0
    for c in range(table.cliques.count):
        if merger.source[c] >= 0:
            order[count] = Keyed(table.cliques.start[c + 1] - table.cliques.start[c], c)
            count += 1
    sort_descending(order, count)
    w.meter.work += 60 * count
    for k in range(count):
        if w.halted():
            break
        if merger.source[order[k].item] >= 0:
            merger.merge(order[k].item)


@cython.final
@cython.cclass
class _Merger:
    """Fixed columns stay in their rows until the end, so the rows match the table. A row used up loses its `source`."""

    w: WorkingModel
    table: CliqueTable
    source: cython.p_int  # of each clique: its origin
    arena: Arena
    members: cython.p_int
    size: cython.int
    candidates: cython.p_int
    hits: cython.p_int  # for each clique that stands for a row, how many of the members it has
    met: cython.p_int  # the cliques with hits
    met_count: cython.int

    def __init__(self, w: WorkingModel) -> None:
        self.w = w
        self.table = cliques_of(w)
        self.arena = Arena()
        self.members = self.arena.ints(2 * w.column_count)
        self.candidates = self.arena.ints(2 * w.column_count)
        self.source = self.arena.ints(self.table.cliques.count)
        for c in range(self.table.cliques.count):
            self.source[c] = cython.cast(cython.int, self.table.cliques.lower[c])
        self.hits = self.arena.ints(self.table.cliques.count)
        self.met = self.arena.ints(self.table.cliques.count)

    @cython.cfunc
    def merge(self, clique: cython.int) -> cython.int:
        w = self.w
        table = self.table
        i = self.source[clique] >> 1
        sign = sign_of_slot(self.source[clique])
        own_size = table.cliques.start[clique + 1] - table.cliques.start[clique]
        own = table.cliques.index + table.cliques.start[clique]
        count = self.common_neighbours(own, own_size)
        if self.fix_outsiders(i, sign, count):
            return 0
        self.size = self.met_count = 0
        for k in range(own_size):
            self.admit(own[k])
        while count and only_side(w.rows + i) and not w.halted():
            literal = self.best_candidate(count)
            if literal < 0:
                break
            self.admit(literal)
            count = table.keep_neighbours(literal, self.candidates, count)

        covered: cython.int = 0
        saved: cython.int = 0
        for k in range(self.met_count):
            c = self.met[k]
            size = table.cliques.start[c + 1] - table.cliques.start[c]
            if self.hits[c] == size and c != clique and only_side(w.rows + (self.source[c] >> 1)):
                self.met[covered] = c
                covered += 1
                saved += size
            self.hits[c] = 0
        if covered and saved >= self.size - own_size and (only_side(w.rows + i) or self.is_uniform(i)):
            if only_side(w.rows + i):
                self.rewrite(i, sign, own_size)
                self.source[clique] = -1
            for k in range(covered):
                w.drop_row(self.source[self.met[k]] >> 1)
                self.source[self.met[k]] = -1
                w.found()
        return 0

    @cython.cfunc
    def is_uniform(self, i: cython.int) -> cython.bint:
        """Whether the coefficients have one size, so that the row is as strong as its clique in the relaxation."""
        row = self.w.rows + i
        for k in range(row.length):
            if abs(row.entries[k].value) != abs(row.entries[0].value):
                return False
        return True

    @cython.cfunc
    def common_neighbours(self, literals: cython.p_int, size: cython.int) -> cython.int:
        table = self.table
        rarest = literals[0]
        for k in range(size):
            if table.degree[literals[k]] < table.degree[rarest]:
                rarest = literals[k]
        count = table.neighbours(rarest, self.candidates)
        for k in range(size):
            table.literal_mark[literals[k]] = 0
        outside: cython.int = 0
        for k in range(count):
            self.candidates[outside] = self.candidates[k]
            outside += table.literal_mark[self.candidates[k]] != 0
        for k in range(size):
            if outside and literals[k] != rarest:
                if self.w.halted():
                    return 0
                outside = table.keep_neighbours(literals[k], self.candidates, outside)
        self.w.meter.work += 4 * size
        return outside

    @cython.cfunc
    def fix_outsiders(self, i: cython.int, sign: cython.int, count: cython.int) -> cython.bint:
        """If the row needs one of its literals, their common neighbours are false. Returns whether any were fixed."""
        w = self.w
        none_true = 0.0
        for k in range(w.rows[i].length):
            none_true += min(sign * w.rows[i].entries[k].value, 0.0)
        if count == 0 or -none_true <= side(w.rows + i, -sign) + w.tolerance + w.error(i, -sign):
            return False
        for k in range(count):
            literal = self.candidates[k]
            if w.tighten(literal >> 1, sign_of_slot(literal), -(literal & 1)):
                w.found()
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def admit(self, literal: cython.int) -> cython.void:
        of_literal = self.table.by_literal
        self.members[self.size] = literal
        self.size += 1
        for place in range(of_literal.start[literal], of_literal.start[literal + 1]):
            c = of_literal.index[place]
            if self.source[c] >= 0:
                if self.hits[c] == 0:
                    self.met[self.met_count] = c
                    self.met_count += 1
                self.hits[c] += 1
        self.w.meter.work += 4 * (of_literal.start[literal + 1] - of_literal.start[literal])

    @cython.cfunc
    @cython.exceptval(check=False)
    def best_candidate(self, count: cython.int) -> cython.int:
        """The one that shares most remaining rows with the members, or -1 if none shares any."""
        of_literal = self.table.by_literal
        best: cython.int = -1
        most: cython.int = 0
        for k in range(min(count, MAX_COMPARED)):
            literal = self.candidates[k]
            shared: cython.int = 0
            for place in range(of_literal.start[literal], of_literal.start[literal + 1]):
                shared += self.hits[of_literal.index[place]] > 0
            self.w.meter.work += 3 + of_literal.start[literal + 1] - of_literal.start[literal]
            if shared > most:
                best = literal
                most = shared
        return best

    @cython.cfunc
    def rewrite(self, i: cython.int, sign: cython.int, own_size: cython.int) -> cython.int:
        """Makes row i say that at most one member is true. A literal and its negation cancel to a constant."""
        w = self.w
        row = w.rows + i
        for k in range(own_size):
            w.set_value(i, k, 1.0 if row.entries[k].value > 0 else -1.0)
        limit = 1
        for k in range(self.size):
            limit -= self.members[k] & 1
            if k >= own_size:
                w.add_value(i, self.members[k] >> 1, sign * sign_of_slot(self.members[k]))
        w.set_side(i, sign, limit, 0)
        return 0
