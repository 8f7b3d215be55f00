"""Which of the pool's cuts enter the LP: deep and sparse ones first, and none nearly parallel to a better one."""

import cython
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import sort_by
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)
MOST_PARALLEL = cython.declare(cython.double, 0.2)  # cosine between two cuts of one round
LEAST_EFFICACY = cython.declare(cython.double, numerics.LEAST_EFFICACY)
LEAST_SHARE = cython.declare(cython.double, 0.001)  # of the score an eighth of the way down from the best
OLDEST = cython.declare(cython.int, 8)  # rounds that a cut waits in the pool before it is forgotten


def select(
    point: SeparationPoint, pool: CutPool, most: int, entries: int, allowance: list[int]
) -> tuple[Rows, list[int]]:
    """Takes up to `most` violated cuts and about `entries` nonzeros out of the pool, and ages the others.

    `allowance` holds how many more each family may add, and is counted down. Returns the cuts and their families.
    """
    cuts: Rows = pool.cuts
    memory: Arena = Arena()
    norms, keys = memory.doubles(cuts.count), memory.doubles(cuts.count)
    order, wanted = memory.ints(cuts.count), memory.bytes(cuts.count)
    violated: cython.int = 0
    for c in range(cuts.count):
        score = _score(point, cuts, c, norms + c)
        pool.records[c].age += 1 if score > 0 else 2
        wanted[c] = pool.records[c].age <= OLDEST
        if score > 0:
            keys[violated], order[violated] = -score, c
            violated += 1
    point.meter.work += sort_by(keys, order, violated) + 6 * cuts.start[cuts.count]

    chosen: _Chosen = _Chosen(point.n, violated, cuts.start[cuts.count])
    families = []
    for place in range(violated):
        c = order[place]
        if chosen.rows.count >= most or chosen.filled >= entries:
            break
        if keys[place] > LEAST_SHARE * keys[place // 8]:
            break
        family = pool.records[c].family
        if allowance[family] > 0 and chosen.add_unless_parallel(cuts, c, norms[c], point.norm):
            allowance[family] -= 1
            families.append(family)
            wanted[c] = False
    point.meter.work += chosen.work
    pool.keep(wanted)
    return chosen.rows, families


@cython.cfunc
@cython.exceptval(check=False)
def _score(point: SeparationPoint, cuts: Rows, c: cython.int, norm: cython.p_double) -> cython.double:
    """Efficacy over the length; zero unless violated. Also gives the cut's norm.

    A column that a bound keeps from moving towards the cut is no way to satisfy it, so it is left out of the distance.
    """
    violation, squares, movable = -cuts.upper[c], 0.0, 1e-12
    for k in range(cuts.start[c], cuts.start[c + 1]):
        j, a = cuts.index[k], cuts.value[k]
        violation += a * point.x[j]
        square = a * a * point.norm[j] * point.norm[j]
        squares += square
        if (point.x[j] - point.lower[j] if a > 0 else point.upper[j] - point.x[j]) > LP_NOISE:
            movable += square
    norm[0] = sqrt(squares)
    if violation <= LEAST_EFFICACY * norm[0]:
        return 0
    length: cython.double = cuts.start[c + 1] - cuts.start[c]
    return violation / sqrt(max(movable, 1e-4 * squares)) / length


@cython.final
@cython.cclass
class _Chosen:
    """The cuts taken so far, with their unit normals linked by column so that only overlaps cost anything."""

    rows: Rows
    memory: Arena
    filled: cython.int
    work: cython.longlong
    head: cython.p_int  # entries count from 1; 0 ends a list
    following: cython.p_int
    owner: cython.p_int
    unit: cython.p_double
    cosine: cython.p_double

    def __init__(self, columns: cython.int, cuts: cython.int, entries: cython.int) -> None:
        self.rows, self.memory = Rows(), Arena()
        self.head, self.cosine = self.memory.ints(columns), self.memory.doubles(cuts)
        self.following, self.owner = self.memory.ints(entries + 1), self.memory.ints(entries + 1)
        self.unit = self.memory.doubles(entries + 1)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_unless_parallel(self, cuts: Rows, c: cython.int, norm: cython.double, units: cython.p_double) -> cython.int:
        first, last = cuts.start[c], cuts.start[c + 1]
        for k in range(first, last):
            entry, value = self.head[cuts.index[k]], cuts.value[k] * units[cuts.index[k]]
            while entry:
                self.cosine[self.owner[entry]] += self.unit[entry] * value
                entry = self.following[entry]
                self.work += 3
        closest = 0.0
        for other in range(self.rows.count):
            closest = max(closest, self.cosine[other])
            self.cosine[other] = 0
        self.work += 30 + self.rows.count
        if closest > MOST_PARALLEL * norm and last - first > 1:
            return False
        for k in range(first, last):
            self.filled += 1
            self.following[self.filled], self.owner[self.filled] = self.head[cuts.index[k]], self.rows.count
            self.unit[self.filled] = cuts.value[k] * units[cuts.index[k]] / norm
            self.head[cuts.index[k]] = self.filled
        self.rows.append(last - first, cuts.index + first, cuts.value + first, -INFINITY, cuts.upper[c])
        return True
