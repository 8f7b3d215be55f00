"""The loops over a Postsolve's steps. Both change x, a contiguous array over the input's columns, in place."""

from typing import Any

import cython
from cython.cimports.libc.math import rint
from cython.cimports.pbc.native.compensated import Sum, add_product
from cython.cimports.pbc.native.memory import data_of
from cython.cimports.pbc.native.rounding import ROUNDOFF, safe_bound


def undo_steps(postsolve: Any, solution: Any, tolerance: cython.double) -> None:
    x = cython.cast(cython.p_double, data_of(solution))
    start = cython.cast(cython.p_int, data_of(postsolve.step_start))
    index = cython.cast(cython.p_int, data_of(postsolve.step_index))
    value = cython.cast(cython.p_double, data_of(postsolve.step_value))
    lower = cython.cast(cython.p_double, data_of(postsolve.step_lower))
    upper = cython.cast(cython.p_double, data_of(postsolve.step_upper))
    integer = cython.cast(cython.p_uchar, data_of(postsolve.step_integer))
    for step in range(len(postsolve.step_lower) - 1, -1, -1):
        rest = Sum(0, 0)
        size: cython.double = 0
        for k in range(start[step] + 1, start[step + 1]):
            add_product(cython.address(rest), value[k], x[index[k]])
            size += abs(value[k] * x[index[k]])
        j = index[start[step]]
        pivot = value[start[step]]
        under, over = (upper[step] - rest.total) - rest.carry, (rest.total - lower[step]) + rest.carry
        above, below = under if pivot > 0 else over, over if pivot > 0 else under
        if lower[step] == upper[step]:
            x[j] = (rint(above / abs(pivot)) if integer[step] else above / abs(pivot)) + 0.0
        else:
            error: cython.double = ROUNDOFF * size if integer[step] else 0.0
            x[j] = min(x[j], safe_bound(abs(pivot), above, error, integer[step], tolerance))
            x[j] = max(x[j], -safe_bound(abs(pivot), below, error, integer[step], tolerance)) + 0.0


def merge_columns(postsolve: Any, solution: Any) -> None:
    """Redoes the steps that gave a column a new meaning. They read: before - after + factor * other = 0."""
    x = cython.cast(cython.p_double, data_of(solution))
    start = cython.cast(cython.p_int, data_of(postsolve.step_start))
    index = cython.cast(cython.p_int, data_of(postsolve.step_index))
    value = cython.cast(cython.p_double, data_of(postsolve.step_value))
    for step in range(len(postsolve.step_lower)):
        k = start[step]
        if start[step + 1] == k + 3 and index[k] == index[k + 1]:
            x[index[k]] += value[k + 2] * x[index[k + 2]]
