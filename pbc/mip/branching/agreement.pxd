from pbc.mip.state.domain cimport Domain
from pbc.native.memory cimport Arena

cdef class Agreement:
    cdef Domain domain
    cdef Arena memory
    cdef int pair, count
    cdef int* seen  # by 2 * column + is_upper: the last pair of children whose up child moved that bound,
    cdef double* in_up_child  # and to where
    cdef int* keys  # the bounds that both children of a pair have moved,
    cdef double* values  # and the looser of the two

    cpdef void note(self, bint is_up, int size) noexcept
    cpdef bint impose(self) except -1
