# What every reduction shares: the rows and columns of the working matrix, and small arithmetic.
#
# A `sign` or `direction` is 1 or -1. Each side of a row reads sign * row <= side(row, sign), and each bound reads
# direction * x <= side(column, direction), so that a reduction is written once for both.

from libc.math cimport fabs, rint
from libc.stdlib cimport qsort

from pbc.native.heap cimport Keyed
from pbc.native.rounding cimport ROUNDOFF, SUM_ROUNDOFF

cdef extern from *:
    const double HUGE_TERM "1e15"  # an activity with a term below minus this counts as unbounded
    const double MAX_GROWTH "1e3"  # no row is added to another with a larger factor, or a smaller than its inverse

cdef struct Nonzero:
    int index
    int twin  # the place of the same entry in the crossing line
    double value

cdef struct Line:
    Nonzero* entries  # in no order; removing one moves the last into its place
    int length
    int capacity
    double lower
    double upper
    bint alive

cdef struct Activity:  # the least value of sign * row within the bounds
    double total
    double carry  # what rounding lost from `total`, so that updates do not drift
    double size  # sum of the magnitudes of its terms
    double side_error  # how far the side may be from what exact arithmetic on exact data would give
    int unbounded  # terms left out because they have no least value


cdef inline double side(Line* line, int sign) noexcept:
    return line.upper if sign > 0 else -line.lower


cdef inline int sign_of(double value) noexcept:
    return 1 if value > 0 else -1


cdef inline int slot(int line, int sign) noexcept:
    """Numbers the sides of rows, or the bounds of columns."""
    return 2 * line + (sign < 0)


cdef inline int sign_of_slot(int number) noexcept:
    return 1 - 2 * (number & 1)


cdef inline double least_term(Line* column, double value) noexcept:
    return value * (column.lower if value > 0 else column.upper)


cdef inline bint is_equation(Line* row) noexcept:
    return row.lower == row.upper


cdef inline int only_side(Line* row) noexcept:
    """The sign of a row's one finite side, or 0."""
    return (row.upper < 1e300) - (row.lower > -1e300)


cdef inline bint is_whole(double value) noexcept:
    """Up to the rounding of a few operations. Infinity is whole."""
    return not fabs(value - rint(value)) > 2 * ROUNDOFF * fabs(value)


cdef inline double net(double old, double change) noexcept:
    """The sum, or zero if only rounding error is left of it."""
    return old + change if fabs(old + change) > SUM_ROUNDOFF * fabs(old) else 0.0


cdef inline double largest_value(Line* line) noexcept:
    cdef double largest = 0
    cdef int k
    for k in range(line.length):
        largest = max(largest, fabs(line.entries[k].value))
    return largest


cdef inline unsigned long long scrambled(unsigned long long bits) noexcept:
    bits = (bits + 1) * 0x9E3779B97F4A7C15ULL
    return (bits ^ (bits >> 32)) * 0xD6E8FEB86659FD93ULL


cdef inline int _compare_keys(const void* first, const void* second) noexcept nogil:
    cdef const Keyed* a = <const Keyed*> first
    cdef const Keyed* b = <const Keyed*> second
    return a.item - b.item if a.key == b.key else (1 if a.key < b.key else -1)


cdef inline void sort_descending(Keyed* items, int count) noexcept:
    qsort(items, count, sizeof(Keyed), _compare_keys)
