"""Adds a multiple of an equation to a row that holds most of it (Achterberg and others, 2020, section 5.3)."""

import cython
from cython.cimports.pbc.mip.presolve.lines import MAX_GROWTH, Keyed, is_equation, is_whole, net
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.memory import Arena

MAX_MISSING = cython.declare(cython.int, 1)  # columns of the equation that the row may lack, and so gain
MAX_COLUMN = cython.declare(cython.int, 2000)  # longest column searched for such rows


def sparsify_rows(w: WorkingModel) -> None:
    arena: Arena = Arena()
    candidates = arena.ints(w.row_count)
    hits = arena.ints(w.row_count)
    i: cython.int
    while (i := w.next_row()) >= 0:
        if is_equation(w.rows + i) and w.rows[i].length >= 2:
            for k in range(_rows_holding(w, i, candidates, hits)):
                _cancel(w, i, candidates[k])


@cython.cfunc
def _rows_holding(w: WorkingModel, i: cython.int, candidates: cython.p_int, hits: cython.p_int) -> cython.int:
    """Lists the rows that have nearly all columns of row i. `hits` is all zeros before and after."""
    row = w.rows + i
    columns = w.keyed_buffer
    allowed = MAX_MISSING if row.length > 2 * MAX_MISSING else 0
    for k in range(row.length):
        columns[k] = Keyed(-w.columns[row.entries[k].index].length, row.entries[k].index)
    for rank in range(min(row.length, 4)):  # the shortest columns go first
        for k in range(rank + 1, row.length):
            if columns[k].key > columns[rank].key:
                columns[rank], columns[k] = columns[k], columns[rank]
    w.meter.work += 8 * row.length
    count: cython.int = 0
    for rank in range(row.length):
        column = w.columns + columns[rank].item
        if rank <= allowed and column.length > MAX_COLUMN:
            allowed = rank - 1
        if rank > allowed and column.length > 20 * count:
            for k in range(count):
                hits[candidates[k]] += w.find(candidates[k], columns[rank].item) >= 0
        else:
            w.meter.work += 3 * column.length + 2 * count
            for k in range(column.length):
                other = column.entries[k].index
                if hits[other]:
                    hits[other] += 1
                elif rank <= allowed and other != i and w.rows[other].length >= row.length - allowed:
                    hits[other] = 1
                    candidates[count] = other
                    count += 1
        kept: cython.int = 0
        for k in range(count):
            if hits[candidates[k]] > rank - allowed:
                candidates[kept] = candidates[k]
                kept += 1
            else:
                hits[candidates[k]] = 0
        count = kept
        if count == 0 and rank >= allowed:
            break
    for k in range(count):
        hits[candidates[k]] = 0
    return count


@cython.cfunc
def _cancel(w: WorkingModel, i: cython.int, target: cython.int) -> cython.int:
    equation = w.rows + i
    ratios = w.value_buffer
    missing = 0
    factor = 0.0
    lead = 0  # Boyer and Moore's majority vote
    for k in range(equation.length):
        place = w.find(target, equation.entries[k].index)
        ratios[k] = w.rows[target].entries[place].value / equation.entries[k].value if place >= 0 else 0.0
        if place < 0:
            missing += 1
        elif lead == 0:
            factor = ratios[k]
            lead = 1
        else:
            lead += 1 if net(factor, -ratios[k]) == 0 else -1
    cancelled = 0
    for k in range(equation.length):
        left = net(factor, -ratios[k])
        if left == 0:
            cancelled += 1
        elif abs(left) * MAX_GROWTH < abs(factor):
            return 0  # a tiny coefficient would be left
        elif w.integer[equation.entries[k].index] and is_whole(ratios[k] * equation.entries[k].value):
            if not is_whole(left * equation.entries[k].value) and is_whole(equation.entries[k].value):
                return 0  # the cuts prefer whole coefficients
    if 2 * cancelled <= equation.length or cancelled <= missing or not 1 / MAX_GROWTH <= abs(factor) <= MAX_GROWTH:
        return 0
    for k in range(equation.length):
        w.add_value(target, equation.entries[k].index, -factor * equation.entries[k].value)
    w.inherit_error(target, i, factor)
    w.shift_row(target, factor * equation.upper)
    w.found()
    return 0
