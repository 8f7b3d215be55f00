from pbc.native.memory cimport Arena
from pbc.mip.state.domain cimport Domain
from pbc.mip.subproblem cimport Subproblem

cdef struct Decision:
    int column
    int trail_size  # before it
    int mark  # the caller's
    bint is_upper
    double bound

cdef double longest_trail(Domain domain) noexcept

cdef class Decisions:
    cdef double longest
    cdef Subproblem subproblem
    cdef Decision* stack
    cdef int depth, capacity, mark
    cdef int flips_left, retreats_left
    cdef bint just_flipped
    cdef Arena memory

    cdef bint decide(self, int column, bint is_upper, double bound) except -1
    cdef bint backtrack(self) except -1
    cdef int keep(self, int depth) except -1
    cdef bint fix_all(self, int* order, int count, double* wanted, long long deadline) except -1
