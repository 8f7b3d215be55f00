# Bounds that allow for the rounding error of their derivation.

from libc.math cimport INFINITY, fabs, floor, rint

cdef double DATA_ERROR, ROUNDOFF, SUM_ROUNDOFF, NEGLIGIBLE, HUGE_BOUND, LARGEST_ROUNDING, SPARSITY, LARGEST_GUESS


cdef inline double short_decimal(double value, double error) noexcept:
    """The decimal with few digits that the value must stand for, as 2.42999995 does for 2.43. Infinity if none."""
    cdef double scale = 1
    if error > LARGEST_GUESS:
        return INFINITY
    while scale < 1e12 and 10 * scale * SPARSITY * error <= 1:
        scale *= 10
    cdef double decimal = rint(value * scale) / scale + 0.0
    return decimal if fabs(decimal - value) <= error else INFINITY


cdef inline double outwards(double limit, double error) noexcept:
    """An upper limit that holds although this one may be off by `error`, and is as good as a number just read."""
    if error <= DATA_ERROR * fabs(limit):
        return limit
    cdef double decimal = short_decimal(limit, error)
    return decimal if decimal < INFINITY else limit + error


cdef inline double safe_bound(double weight, double room, double error, bint integer, double tolerance) noexcept:
    """An upper bound on x from weight * x <= room, where weight is positive and room may be off by `error`."""
    if integer:  # however flat the row, a violation that other reductions neglect must not move the bound
        return floor(room / weight + (min(tolerance, LARGEST_ROUNDING * weight + 2 * NEGLIGIBLE) + error) / weight)
    return outwards(room / weight, error / weight)
