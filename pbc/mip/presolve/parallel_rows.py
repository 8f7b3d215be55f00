"""Keeps one of two rows that are multiples of each other, with the tighter sides of both."""

import cython
from cython.cimports.pbc.mip.presolve.lines import side, sign_of, slot
from cython.cimports.pbc.mip.presolve.parallel_lines import merge_parallel
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.compensated import inexact_size
from cython.cimports.pbc.native.rounding import DATA_ERROR


def merge_parallel_rows(w: WorkingModel) -> None:
    merge_parallel(w, w.rows, w.row_count, w.column_count, _merge)


@cython.cfunc
@cython.exceptval(-1, check=False)
def _merge(w: WorkingModel, kept: cython.int, gone: cython.int, ratio: cython.double) -> cython.int:
    if abs(ratio) > 1:  # the row with the larger coefficients stays: the same tolerance is stricter on it
        kept, gone = gone, kept
        ratio = 1 / ratio
    for sign in range(-1, 2, 2):
        other = sign * sign_of(ratio)
        limit = side(w.rows + gone, other) / abs(ratio)
        error = 0.0 if abs(ratio) == 1 else 2 * DATA_ERROR * inexact_size(limit)
        if limit < side(w.rows + kept, sign):
            w.set_side(kept, sign, limit, w.activity[slot(gone, other)].side_error / abs(ratio) + error)
    w.drop_row(gone)
    w.found()
    return 0
