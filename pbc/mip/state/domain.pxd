from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows

from pbc.mip.state.clique_table cimport CliqueTable

cdef struct Change:
    int column
    int reason  # the row that implied it, a conflict's number after the rows, or one of the enum below
    int previous  # the trail position of the last change to the same bound, or -1
    bint is_upper
    double old
    double new

cdef struct Side:  # sign * row <= limit; one look at memory tells whether a bound change matters to it
    double least  # the finite terms of its least activity
    double limit
    double reach  # no term varies by more
    int unbounded  # terms with no least value
    bint is_queued

cdef enum:
    DECIDED = -1  # a branching or a heuristic's choice
    DERIVED = -2  # follows from the earlier changes and the cutoff, by no single row
    IMPLIED = -3  # less a trail position: a clique or a disjunction draws it from the change there; with -1 that makes DERIVED

cdef class Domain:
    cdef readonly int n, size, model_rows
    cdef readonly Rows rows, columns
    cdef double* lower
    cdef double* upper
    cdef unsigned char* integer
    cdef unsigned char* firm  # the LP takes the column's bounds: it is an integer, or in a disjunction
    cdef Change* trail
    cdef int* latest
    cdef int capacity, failed_row, head, tail, low_water, examined, clique_head
    cdef readonly bint infeasible
    cdef public bint propagating  # once it is off it must stay so, since the activities are no longer kept up
    cdef public bint is_sharp  # a continuous column's bound allows for rounding alone, not for the row's tolerance
    cdef readonly long long work, deductions, clique_work, clique_deductions
    cdef public CliqueTable cliques  # to be propagated beside the rows, or None
    cdef double offset, feasibility
    cdef Side* sides  # by 2 * row + (sign < 0)
    cdef Rows pushed  # for each bound, by 2 * column + is_upper: the sides whose least activity it is in, and its weight
    cdef double* span
    cdef unsigned char* exact
    cdef int* queue
    cdef Arena memory
    cdef Meter meter

    cpdef bint tighten(self, int column, bint is_upper, double value, int reason) except -1
    cpdef bint propagate(self) except -1
    cpdef void undo(self, int size) noexcept
    cpdef void set_cutoff(self, double cutoff) noexcept
    cpdef void review(self) noexcept
    cdef int _propagate_rows(self) except -1
    cdef int _propagate_cliques(self) except -1
    cdef int _list_pushed_sides(self, bint has_all_sides) except -1
    cdef void _move(self, int column, bint is_upper, double old, double new, bint notify) noexcept
    cdef void _charge(self, int work) noexcept
    cdef void _enqueue(self, int number) noexcept
    cdef void _measure(self, int row) noexcept
    cdef int _propagate_side(self, int row, double sign, double side) except -1
    cdef double _sure_slack(self, int row, double sign, double side) noexcept
    cdef double _exact_slack(self, int row, double sign, double side, double* error) noexcept
    cdef double _worthwhile(self, int column, bint is_upper, double bound) noexcept
