"""An ordered partition of a graph's vertices, kept equitable (McKay, 1981; Junttila and Kaski, 2007)."""

from __future__ import annotations

import cython
from cython.cimports.libc.stdlib import qsort
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.mip.symmetry.partition import Touch
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rows import Rows

SORT_WORK = cython.declare(cython.int, 80)  # for each vertex sorted


@cython.final
@cython.cclass
class Partition:
    """A cell is a stretch of `order`, and is named by its first place. `splits` lists the cells in the order made.

    Vertices are told apart by sums of scrambled edge colours. Nothing but `order` within a cell depends on how the
    vertices are numbered, so an automorphism that maps one partition to another maps their refinements too.
    """

    def __init__(self, edges: Rows, meter: Meter) -> None:
        self.edges, self.meter, self.n = edges, meter, edges.count
        self.memory = memory = Arena()
        n = self.n
        self.order, self.place, self.cell, self.size = memory.ints(n), memory.ints(n), memory.ints(n), memory.ints(n)
        self.splits, self.queue, self.queued = memory.ints(n), memory.ints(n + 1), memory.bytes(n)
        self.slot = memory.ints(n)  # for a touched vertex, one more than its place in `touches`
        self.touches = cython.cast(cython.pointer(Touch), memory.take(n * cython.sizeof(Touch)))
        self.split_count = self.head = self.tail = self.touch_count = self.trace = 0
        for v in range(n):
            self.order[v] = self.place[v] = v
        self.size[0] = n

    def colour(self, colours: cython.p_double, width: cython.int) -> cython.void:
        """The first refinement, from `width` numbers for each vertex."""
        for v in range(self.n):
            key: cython.ulonglong = 0
            for k in range(width):
                key = scramble(key + _bits(colours[width * v + k]))
            self.touches[v] = Touch(key, 0, v)
        self.touch_count = self.n
        self._enqueue(0)
        self._split_touched()
        self._refine()

    def copy(self, other: Partition) -> cython.void:
        for v in range(self.n):
            self.order[v], self.place[v] = other.order[v], other.place[v]
            self.cell[v], self.size[v], self.splits[v] = other.cell[v], other.size[v], other.splits[v]
        self.split_count = other.split_count

    def single_out(self, vertex: cython.int) -> cython.ulonglong:
        """Gives a vertex a cell of its own, and refines. Returns a digest of the splits."""
        self.trace = 0
        self.touches[0] = Touch(1, self.cell[vertex], vertex)
        self._split(self.touches, 1)
        self._refine()
        return self.trace

    def undo(self, split_count: cython.int) -> cython.void:
        while self.split_count > split_count:
            self.split_count -= 1
            cell = self.splits[self.split_count]
            parent = self.cell[self.order[cell - 1]]
            for k in range(cell, cell + self.size[cell]):
                self.cell[self.order[k]] = parent
            self.size[parent] += self.size[cell]
            self.meter.work += 5 + self.size[cell]

    def _refine(self) -> cython.void:
        start, index, value = self.edges.start, self.edges.index, self.edges.value
        while self.head != self.tail:
            splitter = self.queue[self.head]
            self.head = self.head + 1 if self.head < self.n else 0
            self.queued[splitter] = False
            for place in range(splitter, splitter + self.size[splitter]):
                v = self.order[place]
                for k in range(start[v], start[v + 1]):
                    w = index[k]
                    if self.size[self.cell[w]] > 1:
                        if not self.slot[w]:
                            self.touches[self.touch_count] = Touch(0, self.cell[w], w)
                            self.touch_count += 1
                            self.slot[w] = self.touch_count
                        self.touches[self.slot[w] - 1].key += scramble(_bits(value[k]))
                self.meter.work += 10 + 4 * (start[v + 1] - start[v])
            self._split_touched()

    def _split_touched(self) -> cython.void:
        touches, count = self.touches, self.touch_count
        qsort(touches, count, cython.sizeof(Touch), _compare)
        first: cython.int = 0
        for k in range(count):
            self.slot[touches[k].vertex] = 0
            if k + 1 == count or touches[k + 1].cell != touches[k].cell:
                self._split(touches + first, k + 1 - first)
                first = k + 1
        self.touch_count = 0
        self.meter.work += SORT_WORK * count

    def _split(self, touches: cython.pointer(Touch), count: cython.int) -> cython.void:
        """Splits a cell into its untouched vertices and one part for each key. The touches are sorted."""
        whole = touches[0].cell
        end = whole + self.size[whole]
        part = whole
        for k in range(count):
            v, place = touches[k].vertex, end - count + k
            displaced = self.order[place]
            self.order[self.place[v]], self.place[displaced] = displaced, self.place[v]
            self.order[place], self.place[v] = v, place
            if place > whole and (k == 0 or touches[k].key != touches[k - 1].key):
                self.size[part], self.size[place] = place - part, end - place
                self.splits[self.split_count] = part = place
                self.split_count += 1
                self.trace = scramble(self.trace + touches[k].key) + place
            self.cell[v] = part
        # What one part would split follows from the others and the whole, so the largest may rest (Hopcroft, 1971).
        resting = part = whole
        while part < end and not self.queued[whole]:
            if self.size[part] > self.size[resting]:
                resting = part
            part += self.size[part]
        part = whole
        while part < end:
            if part != resting:
                self._enqueue(part)
            part += self.size[part]

    def _enqueue(self, cell: cython.int) -> cython.void:
        self.queued[cell] = True
        self.queue[self.tail] = cell
        self.tail = self.tail + 1 if self.tail < self.n else 0


def scramble(bits: cython.ulonglong) -> cython.ulonglong:
    """Spreads each bit over the word. A collision can lose a symmetry, but never invent one."""
    for _ in range(2):
        bits = (bits ^ bits >> 32) * cython.cast(cython.ulonglong, 0xD6E8FEB86659FD93) + 1
    return bits ^ bits >> 32


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _bits(value: cython.double) -> cython.ulonglong:
    bits: cython.ulonglong = 0
    memcpy(cython.address(bits), cython.address(value), 8)
    return bits


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _compare(first: cython.p_const_void, second: cython.p_const_void) -> cython.int:
    a, b = cython.cast(cython.pointer(Touch), first), cython.cast(cython.pointer(Touch), second)
    if a.cell != b.cell:
        return a.cell - b.cell
    if a.key != b.key:
        return -1 if a.key < b.key else 1
    return a.vertex - b.vertex
