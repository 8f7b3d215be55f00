# Sums and products that keep what rounding loses.

from libc.math cimport fabs, rint

cdef struct Sum:  # its value is total + carry
    double total
    double carry


cdef inline double lost_in_sum(double a, double b) noexcept:
    """Knuth's two-sum: a + b less its rounded value."""
    cdef double total = a + b
    cdef double part = total - a
    return (a - (total - part)) + (b - part)


cdef inline double lost_in_product(double a, double b) noexcept:
    """Dekker's two-product, which needs no fused multiply-add."""
    cdef double a_high = 134217729.0 * a
    cdef double b_high = 134217729.0 * b
    a_high -= a_high - a
    b_high -= b_high - b
    return (a_high * b_high - a * b + a_high * (b - b_high) + (a - a_high) * b_high) + (a - a_high) * (b - b_high)


cdef inline void add_product(Sum* target, double a, double b) noexcept:
    target.carry += lost_in_sum(target.total, a * b) + lost_in_product(a, b)
    target.total += a * b


cdef inline double inexact_size(double value) noexcept:
    """The size of a number that may have been rounded. A whole one counts as zero, unless it may be so by chance."""
    return 0.0 if value == rint(value) and not 1e13 < fabs(value) < 1e300 else fabs(value)
