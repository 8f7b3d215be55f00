from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows

cdef struct WeightedRow:
    double activity
    double lower  # the sides, widened by the tolerance
    double upper
    double weight
    double unit  # one over its mean coefficient
    double reach  # the most by which a flip changes it; zero if it has no part in the kept scores
    double drift  # the size of the updates since the activity was last summed afresh
    int place  # in `violated`, or -1
    int is_uniform  # every flip changes it by `reach`


cdef inline double excess(WeightedRow* row, double activity) noexcept:
    return max(row.lower - activity, activity - row.upper, 0.0)


cdef inline double relief(WeightedRow* row, double old, double new, bint by_distance) noexcept:
    """What a change of activity is worth: the distance gained, or else 1 for a repair and a half for coming closer."""
    cdef double before = excess(row, old)
    cdef double after = excess(row, new)
    cdef int repairs = (before > 0) - (after > 0)
    if by_distance:
        return (before - after) * row.unit + 0.1 * repairs
    return 0.5 * (repairs + (before > after) - (before < after))


cdef class WeightedPoint:
    cdef Arena memory
    cdef Meter meter
    cdef Rows rows, columns
    cdef int n, m, violated_count, costly_count, changed_count
    cdef WeightedRow* row
    cdef double* x
    cdef double* lower
    cdef double* upper
    cdef double* cost
    cdef unsigned char* integer
    cdef double* flip  # the step to a binary column's other value; zero for any other column
    cdef double* score  # the weighted relief of that step in the short rows
    cdef int* first_long  # the first of a column's entries that is in a long row
    cdef int* violated
    cdef int* costly  # the columns that could lower the objective
    cdef int* costly_place
    cdef double* saved
    cdef int* changed  # the columns that may differ from `saved`
    cdef unsigned char* is_changed
    cdef double objective, offset, tolerance, most_drift
    cdef bint by_distance
    cdef bint is_void  # some column has no value

    cdef int _describe_rows(self, int short_rows) except -1
    cdef void load(self, double* x) noexcept
    cdef void _reset_weights(self) noexcept
    cdef void move(self, int column, double value) noexcept
    cdef void raise_weight(self, int i) noexcept
    cdef double gain(self, int column, double step) noexcept
    cdef void save(self) noexcept
    cdef void _rescore(self, int i, double old, double new) noexcept
    cdef void _file_row(self, int i) noexcept
    cdef void _file_column(self, int column) noexcept
