"""Copies a model into a working model, and what is left of it out again."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.lines import Line, Nonzero, slot
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.compensated import inexact_size
from cython.cimports.pbc.native.memory import Arena, byte_array, double_array, int_array
from cython.cimports.pbc.native.rounding import DATA_ERROR
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics
from pbc.model.changes import changed
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.task.postsolve import Postsolve

SLIP = cython.declare(cython.double, numerics.SLIP)


def load(w: WorkingModel, model: Any, protected_columns: Any, left_out_rows: Any, debug_solution: Any) -> None:
    """Fixed columns go straight into the sides, which is most of the presolve of a sub-MIP."""
    arena: Arena = Arena()
    lower = arena.copy_doubles(model.lower)
    upper = arena.copy_doubles(model.upper)
    w.cost = w.arena.copy_doubles(model.cost)
    w.integer = w.arena.copy_bytes(model.integer)
    w.protected = w.arena.copy_bytes(protected_columns)
    w.offset = model.offset
    if debug_solution is not None:
        w.debug = w.arena.copy_doubles(debug_solution)
    w.live_columns = w.column_count
    for j in range(w.column_count):
        w.columns[j] = Line(cython.NULL, 0, 0, lower[j], upper[j], True)
        if lower[j] == upper[j]:
            w.fixed[w.fixed_count] = j
            w.fixed_count += 1

    start = arena.copy_ints(model.matrix.start)
    index = arena.copy_ints(model.matrix.index)
    value = arena.copy_doubles(model.matrix.value)
    row_lower = arena.copy_doubles(model.row_lower)
    row_upper = arena.copy_doubles(model.row_upper)
    left_out = arena.copy_bytes(left_out_rows)
    for i in range(w.row_count):
        w.rows[i] = Line(cython.NULL, 0, 0, row_lower[i], row_upper[i], not left_out[i])
        w.activity[slot(i, 1)].side_error = DATA_ERROR / 2 * inexact_size(row_upper[i])
        w.activity[slot(i, -1)].side_error = DATA_ERROR / 2 * inexact_size(row_lower[i])
        if not left_out[i]:
            w.live_rows += 1
            for k in range(start[i], start[i + 1]):
                if lower[index[k]] < upper[index[k]]:
                    w.rows[i].capacity += 1
                    w.columns[index[k]].capacity += 1
            w.nonzeros += w.rows[i].capacity
    _allocate(w, w.rows, w.row_count)
    _allocate(w, w.columns, w.column_count)
    for i in range(w.row_count):
        row = w.rows + i
        w.reach[i] = INFINITY
        for k in range(start[i], start[i + 1] if row.alive else 0):
            column = w.columns + index[k]
            if column.lower == column.upper:
                w.shift_row(i, value[k] * column.lower)
            else:
                row.entries[row.length] = Nonzero(index[k], column.length, value[k])
                column.entries[column.length] = Nonzero(i, row.length, value[k])
                row.length += 1
                column.length += 1
                w.count_term(i, index[k], value[k], 1)
    w.meter.work += 8 * start[w.row_count] + 25 * w.nonzeros + 30 * (w.row_count + w.column_count)
    w.remove_fixed()


@cython.cfunc
def _allocate(w: WorkingModel, lines: cython.pointer(Line), count: cython.int) -> cython.int:
    entries = cython.cast(cython.pointer(Nonzero), w.arena.take(w.nonzeros * cython.sizeof(Nonzero)))
    for k in range(count):
        lines[k].entries = entries
        entries += lines[k].capacity
    return 0


def unload(w: WorkingModel, model: Any, verbatim_rows: Any) -> tuple[Any, Any, Any, Any]:
    """The model that is left, with `verbatim_rows` of the input put back; its postsolve, kept rows, debug solution."""
    reduced, rows, columns = _what_is_left(w, model, verbatim_rows, SLIP)
    debug_solution = double_array(w.debug, w.column_count)[columns] if w.debug else None
    return reduced, _postsolve(w, columns), rows, debug_solution


def constraints_of(w: WorkingModel) -> tuple[Any, Any, Any]:
    """The model as it stands, without costs and with no side too tight; and the rows and columns that it has."""
    model, rows, columns = _what_is_left(w, None, np.zeros(w.row_count, bool), 0)
    return changed(model, cost=np.zeros(model.columns)), rows, columns


def _what_is_left(w: WorkingModel, model: Any, verbatim_rows: Any, slip: cython.double) -> tuple[Any, Any, Any]:
    """A side whose error is more than `slip` is moved outwards by it."""
    arena: Arena = Arena()
    verbatim = arena.copy_bytes(verbatim_rows)
    kept_rows = arena.ints(w.row_count)
    row_number = arena.ints(w.row_count)
    start = arena.ints(w.row_count + 1)
    row_lower = arena.doubles(w.row_count)
    row_upper = arena.doubles(w.row_count)
    input_start = arena.copy_ints(model.matrix.start) if verbatim_rows.any() else cython.NULL
    rows: cython.int = 0
    for i in range(w.row_count):
        if w.rows[i].alive or verbatim[i]:
            kept_rows[rows] = i
            row_number[i] = rows
            row_lower[rows] = -w.safe_side(i, -1) if w.activity[slot(i, -1)].side_error > slip else w.rows[i].lower
            row_upper[rows] = w.safe_side(i, 1) if w.activity[slot(i, 1)].side_error > slip else w.rows[i].upper
            row_lower[rows] = min(row_lower[rows], row_upper[rows])
            start[rows + 1] = start[rows] + (input_start[i + 1] - input_start[i] if verbatim[i] else w.rows[i].length)
            rows += 1

    index = arena.ints(start[rows])
    value = arena.doubles(start[rows])
    filled = arena.ints(rows)
    kept_columns = arena.ints(w.column_count)
    column_number = arena.ints(w.column_count)
    lower = arena.doubles(w.column_count)
    upper = arena.doubles(w.column_count)
    columns: cython.int = 0
    for j in range(w.column_count):
        column = w.columns + j
        if column.alive:
            for k in range(column.length):
                r = row_number[column.entries[k].index]
                index[start[r] + filled[r]] = columns
                value[start[r] + filled[r]] = column.entries[k].value
                filled[r] += 1
            kept_columns[columns] = j
            column_number[j] = columns
            lower[columns] = column.lower
            upper[columns] = column.upper
            columns += 1
    if verbatim_rows.any():
        input_index = arena.copy_ints(model.matrix.index)
        input_value = arena.copy_doubles(model.matrix.value)
        for i in range(w.row_count):
            for k in range(input_start[i + 1] - input_start[i] if verbatim[i] else 0):
                index[start[row_number[i]] + k] = column_number[input_index[input_start[i] + k]]
                value[start[row_number[i]] + k] = input_value[input_start[i] + k]

    kept = int_array(kept_columns, columns)
    reduced = Model(
        double_array(w.cost, w.column_count)[kept],
        Matrix(int_array(start, rows + 1), int_array(index, start[rows]), double_array(value, start[rows]), columns),
        double_array(row_lower, rows),
        double_array(row_upper, rows),
        lower=double_array(lower, columns),
        upper=double_array(upper, columns),
        integer=byte_array(w.integer, w.column_count)[kept],
        offset=w.offset,
    )
    return reduced, int_array(kept_rows, rows), kept


@cython.cfunc
def _postsolve(w: WorkingModel, kept_columns: Any) -> Any:
    steps: Rows = w.steps
    matrix, lower, upper = steps.to_arrays(w.column_count)
    integer = np.array(w.step_integer, np.uint8)
    values = double_array(w.values, w.column_count)
    return Postsolve(kept_columns, values, matrix.start, matrix.index, matrix.value, lower, upper, integer)
