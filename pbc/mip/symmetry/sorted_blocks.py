"""Breaks the symmetry of packing orbitopes in the model itself, where presolve and the LP gain from it too.

Of a solution's copies it keeps the one whose blocks are sorted by the first row in which each has its 1. So row i uses
only the first i blocks, and it opens a block only if an earlier row has opened the one before. These are the column
inequalities of Kaibel and Pfetsch (2008).
"""

from dataclasses import replace

import numpy as np

from pbc.mip.symmetry.detect import effort_for, symmetry_of
from pbc.mip.symmetry.orbitopes import assignment_rows, packing_orbitopes
from pbc.mip.symmetry.rivals import rivals_among
from pbc.model.changes import with_rows_added
from pbc.model.matrix import Floats, Ints
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.task.inequalities import Inequalities
from pbc.task.problem import Problem

Row = tuple[Ints, Floats, float]  # its columns, values and side

MANY_BLOCKS = 10  # with fewer, and no rivals, little is fixed, and the tree's own order of the rows does better
MATCHING = 0.95  # with this share of rivals it is an assignment problem, which the LP solves for all its symmetry
MOST_ROWS = 1000  # of an orbitope; the first few decide the order of the blocks
PROBING_WORK = 20_000_000, 200  # fixed, and for each nonzero
MOST_NONZEROS = 20_000  # of the inequalities, and no more than the model has: they slow the LP and the heuristics


def with_sorted_blocks(problem: Problem, meter: Meter) -> tuple[Model, int]:
    """Its model, and the number of orbitopes. It comes before presolve, whose merged cliques would hide them.

    The user's start, or a debug solution, is the copy that is kept.
    """
    model, guide = problem.model, problem.start if problem.debug_solution is None else problem.debug_solution
    if not (effort := effort_for(problem)) or not (rows := assignment_rows(model, meter)).any():
        return model, 0
    symmetry = symmetry_of(model, effort, meter, problem.extras, rows)
    orbitopes = packing_orbitopes(model.matrix.with_rows(np.flatnonzero(rows)), symmetry, meter) if symmetry else []
    if not (tables := _in_order(model, orbitopes, problem.settings.feasibility, meter)):
        return model, 0
    upper, inequalities = model.upper.copy(), []
    for table in tables if guide is None else [_as_in(guide, table) for table in tables]:
        upper[table[np.triu_indices(len(table), 1, table.shape[1])]] = 0
        inequalities += _column_inequalities(table, min(model.matrix.nonzeros, MOST_NONZEROS) // len(tables))
    added = Inequalities.listed(inequalities, model.columns)
    grown = with_rows_added(model, added.matrix, np.full(len(inequalities), -np.inf), added.sides, None)
    return replace(grown, upper=upper), len(tables)


def _in_order(model: Model, orbitopes: list[Ints], feasibility: float, meter: Meter) -> list[Ints]:
    """Those that are worth sorting, with their rows in a good order.

    Rivals cannot share a block, so a clique of them at the top is fixed whole. Among equals the rows come first that
    take the largest share of their constraints, like the large items of a packing.
    """
    if not orbitopes:
        return []
    matrix, sizes = model.matrix, np.abs(model.matrix.value)
    weights = np.bincount(matrix.index, sizes / matrix.row_sums(sizes)[matrix.entry_rows()], model.columns)
    orbitopes = [each[np.argsort(-weights[each[:, 0]], kind="stable")[:MOST_ROWS]] for each in orbitopes]
    work_limit, tables = PROBING_WORK[0] + PROBING_WORK[1] * matrix.nonzeros, []
    all_rivals = rivals_among(model, [each[:, 0] for each in orbitopes], feasibility, meter, work_limit)
    for orbitope, rivals in zip(orbitopes, all_rivals, strict=True):
        (height, width), pairs = orbitope.shape, np.count_nonzero(rivals)
        if (width >= MANY_BLOCKS or pairs) and pairs <= MATCHING * height * (height - 1):
            merit, order = rivals.sum(axis=1) / height, []
            for _ in range(height):
                order.append(row := int(merit.argmax()))
                merit += rivals[row]
                merit[row] = -np.inf
            tables.append(orbitope[order])
    return tables


def _as_in(solution: Floats, table: Ints) -> Ints:
    """With its blocks in the order that the solution opens them."""
    is_used = np.vstack([solution[table] > 0.5, np.ones(table.shape[1], bool)])
    return table[:, np.argsort(is_used.argmax(axis=0), kind="stable")]


def _column_inequalities(table: Ints, room: int) -> list[Row]:
    """For as many of the table's rows as the room for nonzeros allows."""
    inequalities: list[Row] = []
    for row in range(1, len(table)):
        last = min(row, table.shape[1] - 1)
        if (room := room - last * (row + 1)) < 0:
            break
        for block in range(1, last + 1):
            later, earlier = table[row, block : last + 1], table[block - 1 : row, block - 1]
            inequalities.append((np.r_[later, earlier], np.r_[np.ones(len(later)), -np.ones(len(earlier))], 0.0))
    return inequalities
