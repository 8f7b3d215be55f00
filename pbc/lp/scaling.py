"""Scaling by powers of two, which loses no bits."""

import cython
from cython.cimports.libc.math import INFINITY, fabs, frexp, ldexp, sqrt
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rows import Rows

PASSES = cython.declare(cython.int, 3)
WIDEST = cython.declare(cython.double, 2.0**20)  # no column is scaled by more, or by less than its inverse


def power_of_two(value: cython.double) -> cython.double:
    """The nearest to a positive value."""
    exponent: cython.int = 0
    fraction = frexp(value, cython.address(exponent))
    return ldexp(1.0, exponent - (fraction < 0.70710678))


def scale_factors(rows: Rows, n: cython.int, row_scale: cython.p_double, column_scale: cython.p_double) -> cython.int:
    """Finds factors that bring row_scale[i] * a[i, j] * column_scale[j] near 1, and each row's largest to about 1."""
    arena: Arena = Arena()
    smallest = arena.doubles(n)
    largest = arena.doubles(n)
    for j in range(n):
        column_scale[j] = 1.0
    for done in range(PASSES + 1):
        for j in range(n):
            smallest[j], largest[j] = INFINITY, 0.0
        for i in range(rows.count):
            low: cython.double = INFINITY
            high = 0.0
            for k in range(rows.start[i], rows.start[i + 1]):
                size = fabs(rows.value[k]) * column_scale[rows.index[k]]
                low, high = min(low, size), max(high, size)
            row_scale[i] = 1.0 if high == 0 else power_of_two(1 / (high if done == PASSES else _middle(low, high)))
            for k in range(rows.start[i], rows.start[i + 1]):
                j = rows.index[k]
                size = fabs(rows.value[k]) * row_scale[i]
                smallest[j], largest[j] = min(smallest[j], size), max(largest[j], size)
        for j in range(n if done < PASSES else 0):
            if largest[j] > 0:
                column_scale[j] = min(max(power_of_two(1 / _middle(smallest[j], largest[j])), 1 / WIDEST), WIDEST)
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _middle(low: cython.double, high: cython.double) -> cython.double:
    """The geometric mean, not letting one negligible entry pull it down."""
    return sqrt(max(low, 1e-8 * high) * high)
