"""Columns that are multiples of each other: merged if their costs are too, or else the dearer one is fixed."""

import cython
from cython.cimports.libc.math import rint
from cython.cimports.pbc.mip.presolve.lines import MAX_GROWTH, is_whole, net, side, sign_of
from cython.cimports.pbc.mip.presolve.parallel_lines import merge_parallel
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.rounding import HUGE_BOUND


def merge_parallel_columns(w: WorkingModel) -> None:
    merge_parallel(w, w.columns, w.column_count, w.row_count, _reduce_pair)


@cython.cfunc
@cython.exceptval(-1, check=False)
def _reduce_pair(w: WorkingModel, first: cython.int, second: cython.int, ratio: cython.double) -> cython.int:
    if not w.protected[first] and not w.protected[second] and 1 / MAX_GROWTH <= abs(ratio) <= MAX_GROWTH:
        if _absorb(w, first, second, ratio) or _absorb(w, second, first, 1 / ratio):
            w.found()
    return 0


@cython.cfunc
def _absorb(w: WorkingModel, kept: cython.int, gone: cython.int, ratio: cython.double) -> cython.bint:
    """The rows see only x[kept] + ratio * x[gone]. Tries to let x[kept] do the work of both."""
    if w.integer[kept] and not (w.integer[gone] and is_whole(ratio)):
        return False
    if w.integer[kept]:
        ratio = rint(ratio)
    extra_cost = net(w.cost[gone], -ratio * w.cost[kept])
    for direction in range(-1, 2, 2):
        bound = side(w.columns + gone, direction)
        if direction * extra_cost <= 0 and abs(bound) <= HUGE_BOUND:
            if w.is_implied(kept, -direction * sign_of(ratio), w.integer[kept]):
                if w.debug:
                    w.debug[kept] += ratio * (w.debug[gone] - direction * bound)
                w.fix_by_choice(gone, direction * bound)
                return True
    column = w.columns + kept
    if extra_cost != 0 or w.integer[gone] and column.upper - column.lower + w.integer[kept] < abs(ratio):
        return False  # the second test: the sum would have gaps
    _merge(w, kept, gone, ratio)
    return True


@cython.cfunc
def _merge(w: WorkingModel, kept: cython.int, gone: cython.int, ratio: cython.double) -> cython.int:
    column = w.columns + kept
    # Undone from the last: x[gone] takes a value that leaves x[kept] within its bounds, and x[kept] takes the rest.
    w.index_buffer[0] = w.index_buffer[1] = kept
    w.index_buffer[2] = gone
    w.value_buffer[0] = 1
    w.value_buffer[1] = -1
    w.value_buffer[2] = ratio
    w.record(3, 0, 0)
    w.record_bounds(gone)
    w.value_buffer[0] = -ratio
    w.value_buffer[1] = 1
    w.record(2, column.lower, column.upper)
    if w.debug:
        w.debug[kept] += ratio * w.debug[gone]
    for direction in range(-1, 2, 2):
        more = abs(ratio) * side(w.columns + gone, direction * sign_of(ratio))
        w.set_bound(kept, direction, side(column, direction) + more)
    w.remove_column(gone)
    return 0
