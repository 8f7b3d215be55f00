"""From generators to the group elements that the tree will use.

An element is of use at a node only if it respects the branchings, and few generators do. Their conjugates move as few
columns and cover every choice of them: from one swap of two bins come the swaps of all pairs. Products follow while
there is room, and so a small group is listed whole.
"""

import cython
import numpy as np
from cython.cimports.pbc.mip.symmetry.partition import scramble
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rows import Rows

MOST_ENTRIES = cython.declare(cython.int, 1_000_000)  # over all elements: they travel with the problem


@cython.final
@cython.cclass
class _Closure:
    meter: Meter
    memory: Arena
    generators: Rows
    movers: Rows  # for each point, the generators that move it
    elements: Rows
    digests: set
    work_limit: cython.longlong
    room: cython.int
    length: cython.int
    load: cython.p_int  # for each point, how many elements move it
    image: cython.p_int  # the generator in hand; otherwise the identity
    met: cython.p_int  # for each generator, the last visit that used it
    visits: cython.int
    points: cython.p_int  # with `images` and `length`, the element being built
    images: cython.p_double
    covered: cython.p_uchar

    def __init__(self, generators: Rows, n: cython.int, meter: Meter, work_limit: cython.longlong) -> None:
        self.generators, self.movers, self.elements = generators, generators.transposed(n), Rows()
        self.meter, self.work_limit, self.digests = meter, meter.work + work_limit, set()
        self.memory = memory = Arena()
        self.load, self.image, self.met = memory.ints(n), memory.copy_ints(np.arange(n)), memory.ints(generators.count)
        self.points, self.images, self.covered = memory.ints(n), memory.doubles(n), memory.bytes(n)
        self.visits = self.length = 0
        self.room = 2 * generators.count
        for g in range(generators.count):
            for inverse in range(2):
                for k in range(generators.start[g], generators.start[g + 1]):
                    a, b = generators.index[k], cython.cast(cython.int, generators.value[k])
                    self._map(b if inverse else a, a if inverse else b)
                self._keep()

    @cython.cfunc
    def grow(self, by_conjugation: cython.bint, room: cython.int) -> cython.int:
        """Combines the elements with the generators, those that move the fewest points first."""
        elements, movers = self.elements, self.movers
        waiting: Heap = Heap()
        self.room = room
        listed: cython.int = 0
        while not self._exhausted():
            for e in range(listed, elements.count):
                waiting.push(elements.start[e + 1] - elements.start[e] + e / cython.cast(cython.double, 2**31), e)
            listed = elements.count
            if not waiting.size or elements.start[listed] > MOST_ENTRIES:
                break
            element: cython.int = waiting.pop()
            self.visits += 1
            for k in range(elements.start[element], elements.start[element + 1]):
                point = elements.index[k]
                if not by_conjugation and self.load[point] >= room:
                    break
                self.meter.work += 2 + movers.start[point + 1] - movers.start[point]
                for m in range(movers.start[point], movers.start[point + 1]):
                    if self._exhausted():
                        return 0
                    if self.met[movers.index[m]] != self.visits:
                        self.met[movers.index[m]] = self.visits
                        self._combine(element, movers.index[m], by_conjugation)
        return 0

    @cython.cfunc
    def _exhausted(self) -> cython.bint:
        return self.meter.work >= self.work_limit or self.meter.interrupted()

    @cython.cfunc
    def _combine(self, e: cython.int, g: cython.int, by_conjugation: cython.bint) -> cython.int:
        """Offers g e g^-1, or g e."""
        elements, generators, image = self.elements, self.generators, self.image
        for k in range(generators.start[g], generators.start[g + 1]):
            image[generators.index[k]] = cython.cast(cython.int, generators.value[k])
        for k in range(elements.start[e], elements.start[e + 1]):
            point = elements.index[k]
            self._map(image[point] if by_conjugation else point, image[cython.cast(cython.int, elements.value[k])])
            self.covered[point] = True
        for k in range(generators.start[g], generators.start[g + 1]):
            point = generators.index[k]
            if not by_conjugation and not self.covered[point]:
                self._map(point, image[point])
            image[point] = point
        for k in range(elements.start[e], elements.start[e + 1]):
            self.covered[elements.index[k]] = False
        self.meter.work += 3 * (generators.start[g + 1] - generators.start[g])
        return self._keep()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _map(self, point: cython.int, image: cython.int) -> cython.void:
        if point != image:
            self.points[self.length], self.images[self.length] = point, image
            self.length += 1

    @cython.cfunc
    def _keep(self) -> cython.int:
        """Lists the element that was built, if it is new and its points have room for it."""
        length, self.length = self.length, 0
        self.meter.work += 100 + 6 * length
        digest: cython.ulonglong = 0
        for k in range(length):
            if self.load[self.points[k]] >= self.room:
                return 0
            digest += scramble((cython.cast(cython.ulonglong, self.images[k]) << 32) + self.points[k])
        if length and digest not in self.digests:
            self.digests.add(digest)
            self.elements.append(length, self.points, self.images, 0, 0)
            for k in range(length):
                self.load[self.points[k]] += 1
        return 0


def list_elements(generators: Rows, n: int, conjugates: int, products: int, meter: Meter, work_limit: int) -> Rows:
    """Permutations of `n` points, in the generators' form.

    A conjugate is taken while fewer than `conjugates` elements move each of its points, and a product likewise.
    """
    closure: _Closure = _Closure(generators, n, meter, work_limit)
    closure.grow(True, conjugates)
    closure.grow(False, products)
    return closure.elements
