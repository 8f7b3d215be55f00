"""The conflict graph of the binaries, as the separators see it."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum, sort_by
from cython.cimports.pbc.mip.state.clique_table import CliqueTable
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

WIDE_MARGIN = cython.declare(cython.double, numerics.WIDE_MARGIN)
LEAST_EXCESS = cython.declare(cython.double, 10 * numerics.LP_NOISE)  # by which two literals must overfill a row


def conflict_graph(point: SeparationPoint, known: Any = None) -> CliqueTable:
    """The cliques within each row of the model, whose origin is that row, and those of the Matrix `known`."""
    table: CliqueTable = CliqueTable(point.n, point.rows.start[point.model_rows], point.meter)
    add_row_cliques(table, point, 0, point.model_rows)
    if known is not None:
        table.add_all(known)
    return table


def add_row_cliques(table: CliqueTable, point: SeparationPoint, first: cython.int, end: cython.int) -> None:
    memory: Arena = Arena()
    keys, literals = memory.doubles(point.n), memory.ints(point.n)
    for i in range(first, end):
        _add_knapsack(table, point, i, 1, keys, literals)
        _add_knapsack(table, point, i, -1, keys, literals)


@cython.cfunc
def _add_knapsack(
    table: CliqueTable,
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
    return table.add_knapsack(keys, literals, count, room, row, row)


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
