from pbc.native.memory cimport Arena
from pbc.mip.cuts.point cimport SeparationPoint
from pbc.mip.cuts.sums cimport SparseSum

cdef class Path:
    cdef SeparationPoint point
    cdef SparseSum equation
    cdef Arena memory
    cdef int* order
    cdef double* preference
    cdef unsigned char* usable
    cdef int started, row, length
    cdef double smallest, largest

    cdef bint advance(self) except -1
    cdef bint _is_promising(self, int row) noexcept
    cdef void restart(self) noexcept
    cdef bint extend(self, double sign) noexcept
    cdef int _entry_for(self, int column) noexcept
    cdef bint bounds_from(self, double sign) noexcept
