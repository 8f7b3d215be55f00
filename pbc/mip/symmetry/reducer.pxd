from pbc.native.memory cimport Arena
from pbc.mip.state.domain cimport Domain
from pbc.mip.subproblem cimport Subproblem

cdef struct Proviso:
    int column
    double lower

cdef class SymmetryReducer:
    cdef Subproblem subproblem
    cdef Domain domain
    cdef object symmetry
    cdef Arena memory
    cdef int count
    cdef int* start
    cdef int* element
    cdef int* image
    cdef unsigned char* standing
    cdef unsigned char* is_in_set
    cdef Proviso* provisos
    cdef long long calls, work, tightenings, prunings

    cdef bint reduce(self) except -1
    cdef bint _sweep(self) except -1
    cdef int _recent(self) noexcept
    cdef void _require(self, int column, double bound) noexcept
    cdef bint _transfer(self, int column, bint is_upper, double bound) except -1
