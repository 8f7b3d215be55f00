"""GUB covers (Wolsey, 1990): lifted covers that use the cliques among a row's binaries."""

import cython
from cython.cimports.pbc.mip.cuts.knapsack import BINARY, Knapsack
from cython.cimports.pbc.mip.cuts.lifting import Lifter
from cython.cimports.pbc.mip.cuts.path import Path
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.state.clique_table import CliqueTable
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rows import Rows

MOST_CLIQUES = cython.declare(cython.int, 20)  # looked at for each binary


def separate(point: SeparationPoint, pool: CutPool) -> None:
    conflicts: CliqueTable = point.conflicts
    if conflicts.cliques.count == 0:
        return
    knapsack: Knapsack = Knapsack(point)
    lifter: Lifter = Lifter(knapsack)
    path: Path = Path(point)
    memory: Arena = Arena()
    shared, labels = memory.ints(conflicts.cliques.count), memory.ints(point.n)
    while path.advance() and path.row < point.model_rows:
        for sign in range(-1, 2, 2):
            if path.bounds_from(sign) and knapsack.load(path.equation, sign, BINARY):
                if _label(knapsack, conflicts, path.row, shared, labels):
                    lifter.lift_covers(labels)
                    knapsack.emit(pool)


@cython.cfunc
@cython.exceptval(-1, check=False)
def _label(
    knapsack: Knapsack, conflicts: CliqueTable, row: cython.int, shared: cython.p_int, labels: cython.p_int
) -> cython.int:
    """Puts each term in the clique, not of this row, that holds most of the others. False if each stays alone."""
    memberships: Rows = conflicts.memberships()
    grouped: cython.bint = False
    for stage in range(3):  # count, choose, clear
        for k in range(knapsack.count):
            first = memberships.start[2 * knapsack.variable[k]]
            last = min(memberships.start[2 * knapsack.variable[k] + 1], first + MOST_CLIQUES)
            knapsack.point.meter.work += 4 + 2 * (last - first)
            most = 1
            if stage == 0:
                labels[k] = -1 - k
            for place in range(first, last):
                clique = memberships.index[place]
                if stage != 1:
                    shared[clique] = shared[clique] + 1 if stage == 0 else 0
                elif most < shared[clique] and conflicts.cliques.lower[clique] != row:
                    labels[k], most, grouped = clique, shared[clique], True
    return grouped
