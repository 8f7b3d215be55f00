"""Clique cuts: heavy cliques among the fractional literals by a short branch and bound, then made maximal."""

import cython
from cython.cimports.pbc.mip.cuts.conflict_graph import offer_clique, truth
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum, sort_by
from cython.cimports.pbc.mip.state.clique_table import CliqueTable
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)
MOST_VERTICES = cython.declare(cython.int, 2000)
BRANCHES = cython.declare(cython.int, 60)  # for each starting vertex, besides the greedy descent
MOST_DEPTH = cython.declare(cython.int, 200)
EXTENSION_WORK = cython.declare(cython.int, 2_000_000)  # for one clique
LEAST_WEIGHT = cython.declare(cython.double, 1.01)


def separate(point: SeparationPoint, pool: CutPool) -> None:
    conflicts: CliqueTable = point.conflicts
    if conflicts.cliques.count:
        graph: _Graph = _Graph(point, conflicts)
        for vertex in range(graph.size):
            if point.exhausted():
                break
            if graph.uses[vertex] < 2 and graph.search_from(vertex):
                offer_clique(point, pool, graph.cut, graph.best, graph.extend())


@cython.final
@cython.cclass
class _Graph:
    """The fractional literals by falling weight, with their adjacency matrix."""

    point: SeparationPoint
    cliques: Rows
    memberships: Rows
    cut: SparseSum
    memory: Arena
    size: cython.int
    literal: cython.p_int
    weight: cython.p_double
    adjacent: cython.p_uchar
    uses: cython.p_int  # how many cuts hold each vertex
    candidates: cython.p_int  # a list for each depth
    current: cython.p_int
    best: cython.p_int
    best_size: cython.int
    best_weight: cython.double
    branches: cython.int
    marks: cython.p_int  # by literal
    clique_marks: cython.p_int
    mark: cython.int
    common: cython.p_int

    def __init__(self, point: SeparationPoint, conflicts: CliqueTable) -> None:
        memory: Arena = Arena()
        self.point, self.memory, self.cut = point, memory, SparseSum(point.n)
        self.cliques, self.memberships = conflicts.cliques, conflicts.memberships()
        self.literal, self.weight = memory.ints(2 * point.n), memory.doubles(2 * point.n)
        self.marks, self.common = memory.ints(2 * point.n), memory.ints(2 * point.n)
        self.clique_marks = memory.ints(self.cliques.count)
        self.best, self.current = memory.ints(2 * point.n + 1), memory.ints(MOST_DEPTH + 1)
        size: cython.int = 0
        for literal in range(2 * point.n):
            if self.memberships.start[literal + 1] > self.memberships.start[literal]:
                if point.fraction(literal >> 1) > LP_NOISE:
                    self.literal[size] = literal
                    self.weight[size] = -truth(point, literal) - 1e-7 * point.random.uniform()
                    size += 1
        point.meter.work += 10 * point.n + sort_by(self.weight, self.literal, size)
        self.size = size = min(size, MOST_VERTICES)
        self.adjacent, self.uses = memory.bytes(size * size), memory.ints(size)
        self.candidates = memory.ints(size * (min(size, MOST_DEPTH) + 1))
        vertex_of = memory.ints(2 * point.n)  # plus one
        for vertex in range(size):
            self.weight[vertex] = -self.weight[vertex]
            vertex_of[self.literal[vertex]] = vertex + 1
        for clique in range(self.cliques.count if size > 2 else 0):
            count = 0
            for k in range(self.cliques.start[clique], self.cliques.start[clique + 1]):
                if vertex_of[self.cliques.index[k]]:
                    self.common[count] = vertex_of[self.cliques.index[k]] - 1
                    count += 1
            for one in range(count):
                for other in range(count):
                    self.adjacent[self.common[one] * size + self.common[other]] = one != other
            point.meter.work += count * count
            if point.meter.interrupted():
                break
        point.meter.work += 3 * self.cliques.start[self.cliques.count] + size * size // 8

    @cython.cfunc
    @cython.exceptval(check=False)
    def search_from(self, vertex: cython.int) -> cython.bint:
        """Whether it found a violated clique through the vertex, which is then in `best` as literals."""
        count = 0
        for other in range(self.size):
            if self.adjacent[vertex * self.size + other]:
                self.candidates[count] = other
                count += 1
        self.point.meter.work += self.size
        self.current[0], self.best_size, self.best_weight, self.branches = vertex, 0, LEAST_WEIGHT, BRANCHES
        self.grow(1, self.weight[vertex], self.candidates, count)
        for k in range(self.best_size):
            self.uses[self.best[k]] += 1
            self.best[k] = self.literal[self.best[k]]
        return self.best_size > 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def grow(
        self, depth: cython.int, weight: cython.double, candidates: cython.p_int, count: cython.int
    ) -> cython.void:
        if count == 0 or depth == MOST_DEPTH:
            if weight > self.best_weight:
                self.best_size, self.best_weight = depth, weight
                for k in range(depth):
                    self.best[k] = self.current[k]
            return
        reach = weight
        for k in range(count):
            reach += self.weight[candidates[k]]
        following = candidates + count
        for k in range(count):
            self.branches -= k > 0
            if reach <= self.best_weight or (k > 0 and self.branches < 0):
                break
            vertex = self.current[depth] = candidates[k]
            kept = 0
            for other in range(k + 1, count):
                following[kept] = candidates[other]
                kept += self.adjacent[vertex * self.size + candidates[other]]
            self.point.meter.work += 10 + 2 * (count - k)
            self.grow(depth + 1, weight + self.weight[vertex], following, kept)
            reach -= self.weight[vertex]

    @cython.cfunc
    @cython.exceptval(check=False)
    def extend(self) -> cython.int:
        """Adds literals to `best` while any conflicts with all of it and the budget lasts. Returns its size."""
        size = self.best_size
        count = self.list_neighbours(self.best[0])
        for member in range(1, size):
            count = self.keep_neighbours(self.best[member], count)
        deadline = self.point.meter.work + EXTENSION_WORK
        while count and self.point.meter.work < deadline:
            self.best[size] = self.common[self.point.random.below(count)]
            count = self.keep_neighbours(self.best[size], count)
            size += 1
        return size

    @cython.cfunc
    @cython.exceptval(check=False)
    def list_neighbours(self, literal: cython.int) -> cython.int:
        """Puts a literal's unfixed neighbours in `common`, and returns their number."""
        self.mark += 1
        self.marks[literal], count = self.mark, 0
        for k in range(self.memberships.start[literal], self.memberships.start[literal + 1]):
            clique = self.memberships.index[k]
            for entry in range(self.cliques.start[clique], self.cliques.start[clique + 1]):
                other = self.cliques.index[entry]
                if self.marks[other] != self.mark and self.point.lower[other >> 1] < self.point.upper[other >> 1]:
                    self.common[count], self.marks[other] = other, self.mark
                    count += 1
            self.point.meter.work += 4 + 3 * (self.cliques.start[clique + 1] - self.cliques.start[clique])
        return count

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep_neighbours(self, literal: cython.int, count: cython.int) -> cython.int:
        """Narrows `common` to a literal's neighbours. Short cliques mark their members; long ones are looked up."""
        start, index = self.memberships.start, self.memberships.index
        self.mark += 1
        any_long, work, kept = False, 4 * count, 0
        for k in range(start[literal], start[literal + 1]):
            first, last = self.cliques.start[index[k]], self.cliques.start[index[k] + 1]
            if last - first > 8 + count:
                self.clique_marks[index[k]], any_long = self.mark, True
                last = first
            for entry in range(first, last):
                self.marks[self.cliques.index[entry]] = self.mark
            work += 4 + last - first
        for place in range(count):
            other = self.common[place]
            adjacent = self.marks[other] == self.mark
            k = start[other]
            while any_long and not adjacent and k < start[other + 1]:
                adjacent = self.clique_marks[index[k]] == self.mark
                k += 1
            work += 2 * (k - start[other])
            self.common[kept] = other
            kept += adjacent and other != literal
        self.point.meter.work += work
        return kept
