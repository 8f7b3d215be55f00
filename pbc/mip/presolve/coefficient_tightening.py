"""Shrinks an integer column's coefficient if one step off its bound makes the row redundant (Savelsbergh, 1994)."""

import cython
from cython.cimports.libc.math import ceil
from cython.cimports.pbc.mip.presolve.lines import only_side, side, sign_of, slot
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.rounding import HUGE_BOUND, NEGLIGIBLE, ROUNDOFF, outwards

MIN_COEFFICIENT = cython.declare(cython.double, 1e-3)
MIN_SHRINK = cython.declare(cython.double, 1e-4)  # share of the coefficient


def tighten_coefficients(w: WorkingModel) -> None:
    whole_only: cython.bint = w.settings.coeffreduce == 1
    i: cython.int
    while (i := w.next_row()) >= 0:
        row = w.rows + i
        sign = only_side(row)
        if sign == 0:
            continue
        excess = w.excess(i, sign)
        if excess <= NEGLIGIBLE or excess >= w.reach[i]:
            continue
        excess = outwards(excess, w.side_error(i, sign) + ROUNDOFF * abs(w.activity[slot(i, -sign)].size))
        target = ceil(excess) if whole_only else max(excess, MIN_COEFFICIENT)
        w.meter.work += 3 * row.length
        for k in range(row.length):
            j = row.entries[k].index
            value = row.entries[k].value
            if w.integer[j] and target < abs(value) * (1 - MIN_SHRINK):
                bound = side(w.columns + j, sign_of(sign * value))
                if abs(bound) <= HUGE_BOUND:
                    w.shift_side(i, sign, abs(value) * bound)  # in two steps, so that a big M cancels exactly
                    w.shift_side(i, sign, -target * bound)
                    w.set_value(i, k, sign_of(value) * target)
                    w.found()
