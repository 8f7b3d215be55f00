from pbc.mip.branching.agreement cimport Agreement
from pbc.native.heap cimport Heap
from pbc.native.memory cimport Arena
from pbc.mip.state.pseudocosts cimport Pseudocosts
from pbc.mip.state.account cimport Account
from pbc.mip.subproblem cimport Subproblem

cdef enum:
    CHOSEN = 0
    TIGHTENED = 1  # a child was proved empty, and the bounds now exclude it
    NOTHING_LEFT = 2  # every integer is fixed

cdef class Brancher:
    cdef Agreement agreement
    cdef Subproblem subproblem
    cdef Pseudocosts pseudocosts
    cdef Heap ranking
    cdef Arena memory
    cdef double* priority  # null if all are equal
    cdef double* direction
    cdef double* penalties  # by 2 * column + is_up
    cdef bint has_penalties
    cdef double gap  # from the node's bound to the cutoff
    cdef int rule, most_candidates, iteration_limit, patience
    cdef Account account
    # The choice: column <= floor(value) or column >= floor(value) + 1
    cdef int column
    cdef double value
    cdef bint up_first
    cdef double gains[2]

    cdef int choose(self, double bound) except -1
    cdef double _rank(self, double reliability) except? -2
    cdef int choose_any(self, bint has_point) noexcept
    cdef double expected_gain(self, int column, double value, bint is_up) noexcept
    cdef double _sharper_gain(self, int column, double value, bint is_up) noexcept
    cdef void _keep_highest_priority(self) noexcept
    cdef double _merit(self, int column, double value) noexcept
    cdef void _take(self, int column, double value, double down, double up) noexcept
    cdef double _reliability(self) noexcept
    cdef int _look_ahead(self, double bound, double best_merit) except -1
    cdef double _try_child(self, int column, double value, bint is_up, double bound) except? -1
