"""Generators of a graph's automorphisms, by individualisation and refinement.

Two partitions are refined side by side, and the search stops as soon as their differences spell an automorphism. That
gives generators which move few vertices (Darga, Sakallah and Markov, 2008).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.pbc.mip.symmetry.partition import Partition
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rows import Rows, rows_of

from pbc.mip.symmetry.graph import Graph

COLOUR_WIDTH = cython.declare(cython.int, 4)
DEEPEST = cython.declare(cython.int, 1000)  # of the recursion that completes one automorphism


@cython.final
@cython.cclass
class _AutomorphismSearch:
    meter: Meter
    memory: Arena
    edges: Rows
    generators: Rows
    left: Partition
    right: Partition
    work_limit: cython.longlong
    integers: cython.int
    moved_count: cython.int
    colours: cython.p_double
    scattered: cython.p_double
    image: cython.p_int  # the permutation on trial; the identity between trials
    source: cython.p_int  # its inverse
    moved: cython.p_int
    leader: cython.p_int  # the orbits of the integer columns, as a union-find forest
    refuted: cython.p_int  # for an orbit's leader: the last vertex, plus one, that was found not to map into it

    def __init__(self, graph: Graph, meter: Meter, work_limit: cython.longlong) -> None:
        n = graph.edges.rows
        self.meter, self.work_limit, self.integers = meter, meter.work + work_limit, len(graph.integers)
        self.edges, self.generators = rows_of(graph.edges, np.zeros(n), np.zeros(n)), Rows()
        self.memory = memory = Arena()
        self.colours, self.scattered = memory.copy_doubles(graph.colours), memory.doubles(n)
        self.image, self.source = memory.copy_ints(np.arange(n)), memory.copy_ints(np.arange(n))
        self.leader, self.refuted, self.moved = memory.copy_ints(np.arange(n)), memory.ints(n), memory.ints(n)
        self.moved_count = 0
        self.left, self.right = Partition(self.edges, meter), Partition(self.edges, meter)

    def run(self) -> tuple[Any, list[int]]:
        left, right = self.left, self.right
        left.colour(self.colours, COLOUR_WIDTH)
        marks = self.memory.ints(self.integers)  # the splits before each vertex of the base was singled out, plus one
        for v in range(self.integers):
            if left.size[left.cell[v]] > 1 and not self._exhausted():
                marks[v] = left.split_count + 1
                left.single_out(v)
        right.copy(left)
        orbit_sizes = []
        for v in range(self.integers - 1, -1, -1):
            if marks[v] and not self._exhausted():
                left.undo(marks[v] - 1)
                right.undo(marks[v] - 1)
                orbit_sizes.append(self._complete_orbit(v))
        return self.generators, orbit_sizes

    @cython.cfunc
    def _exhausted(self) -> cython.bint:
        return self.meter.work > self.work_limit or self.meter.interrupted()

    @cython.cfunc
    def _complete_orbit(self, v: cython.int) -> cython.int:
        """Finds where `v` can go while the base before it stays in place. Returns the size of that orbit."""
        left, right = self.left, self.right
        mark, cell = left.split_count, left.cell[v]
        size = left.size[cell]
        arena: Arena = Arena()
        members = _members(left, cell, arena)
        trace = left.single_out(v)
        for k in range(size):
            w = members[k]
            if self._orbit(w) != self._orbit(v) and self.refuted[self._orbit(w)] != v + 1 and not self._exhausted():
                if right.single_out(w) != trace or not self._match(mark, 0):
                    self.refuted[self._orbit(w)] = v + 1
                right.undo(mark)
        reached: cython.int = 0
        for k in range(size):
            reached += self._orbit(members[k]) == self._orbit(v)
        self.meter.work += 300 + 10 * size
        return reached

    @cython.cfunc
    def _match(self, mark: cython.int, depth: cython.int) -> cython.bint:
        """Records an automorphism that takes the left partition to the right one, which were equal at `mark` splits."""
        left, right = self.left, self.right
        here = left.split_count
        if here != right.split_count or depth > DEEPEST:
            return False
        for k in range(mark, here):
            if left.splits[k] != right.splits[k]:
                return False
        self._guess(mark)
        found: cython.bint = self._is_automorphism()
        if found:
            self._record()
        v = -1 if found else self._misplaced(mark)
        favourite: cython.int = self.image[v] if v >= 0 else -1
        for k in range(self.moved_count):
            self.image[self.moved[k]] = self.source[self.moved[k]] = self.moved[k]
        if v < 0:
            return found
        cell = left.cell[v]
        size = left.size[cell]
        arena: Arena = Arena()
        members = _members(right, cell, arena)
        for k in range(size):  # a vertex that is misplaced too is the likeliest to keep the support small
            if members[k] == favourite or members[0] != favourite and left.cell[members[k]] != cell:
                members[0], members[k] = members[k], members[0]
        self.meter.work += 300 + 3 * size
        trace = left.single_out(v)
        for k in range(size):
            if found or self._exhausted():
                break
            found = right.single_out(members[k]) == trace and self._match(mark, depth + 1)
            right.undo(here)
        left.undo(here)
        return found

    @cython.cfunc
    def _guess(self, mark: cython.int) -> cython.void:
        """Maps the new cells of one vertex to each other, closes the chains into cycles, and leaves the rest alone."""
        left, right, image, source = self.left, self.right, self.image, self.source
        self.moved_count = 0
        for k in range(mark, left.split_count):
            for place in range(left.splits[k] - 1, left.splits[k] + 1):
                v, w = left.order[place], right.order[place]
                if left.size[left.cell[v]] == 1 and image[v] != w:
                    image[v], source[w] = w, v
                    self.moved[self.moved_count] = v
                    self.moved_count += 1
        mapped = self.moved_count
        for k in range(mapped):
            first = last = self.moved[k]
            if source[first] == first:
                while image[last] != last:
                    last = image[last]
                image[last], source[first] = first, last
                self.moved[self.moved_count] = last
                self.moved_count += 1
        self.meter.work += 15 * (left.split_count - mark)

    @cython.cfunc
    def _misplaced(self, mark: cython.int) -> cython.int:
        """A vertex that is not alone in its left cell, and lies in another cell on the right; or -1."""
        left, right = self.left, self.right
        for k in range(self.moved_count):
            if left.size[left.cell[self.moved[k]]] > 1:
                return self.moved[k]
        for k in range(mark, left.split_count):
            cell = left.splits[k]
            self.meter.work += 4 * left.size[cell]
            for place in range(2 * cell, 2 * (cell + left.size[cell])):
                v = right.order[place >> 1] if place & 1 else left.order[place >> 1]
                if left.cell[v] != right.cell[v] and left.size[left.cell[v]] > 1:
                    return v
        return -1

    @cython.cfunc
    def _is_automorphism(self) -> cython.bint:
        """Compares the model's own numbers. It trusts nothing that the refinement has found."""
        start, index, value, image = self.edges.start, self.edges.index, self.edges.value, self.image
        for position in range(self.moved_count):
            v = self.moved[position]
            w = image[v]
            same: cython.bint = start[v + 1] - start[v] == start[w + 1] - start[w]
            for k in range(COLOUR_WIDTH):
                same &= self.colours[COLOUR_WIDTH * v + k] == self.colours[COLOUR_WIDTH * w + k]
            for k in range(start[w], start[w + 1]):
                self.scattered[index[k]] = value[k]
            for k in range(start[v], start[v + 1]):
                same &= self.scattered[image[index[k]]] == value[k]
            for k in range(start[w], start[w + 1]):
                self.scattered[index[k]] = 0
            self.meter.work += 20 + 4 * (start[v + 1] - start[v])
            if not same:
                return False
        return True

    @cython.cfunc
    def _record(self) -> cython.int:
        arena: Arena = Arena()
        points, images = arena.ints(self.moved_count), arena.doubles(self.moved_count)
        count: cython.int = 0
        for k in range(self.moved_count):
            v = self.moved[k]
            if v < self.integers:
                points[count], images[count] = v, self.image[v]
                count += 1
                leader = self._orbit(self.image[v])
                self.leader[leader] = self._orbit(v)
        return self.generators.append(count, points, images, 0, 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _orbit(self, v: cython.int) -> cython.int:
        leader = self.leader
        while leader[v] != v:
            leader[v] = leader[leader[v]]
            v = leader[v]
        return v


@cython.cfunc
def _members(partition: Partition, cell: cython.int, arena: Arena) -> cython.p_int:
    """A copy, since refining reorders a cell."""
    members = arena.ints(partition.size[cell])
    for k in range(partition.size[cell]):
        members[k] = partition.order[cell + k]
    return members


def find_generators(graph: Graph, meter: Meter, work_limit: int) -> tuple[Any, list[int]]:
    """Permutations of the graph's integer columns, as Rows that hold the points moved and their images.

    The product of the numbers that come with them is the order of their group, unless the work ran out.
    """
    return _AutomorphismSearch(graph, meter, work_limit).run()
