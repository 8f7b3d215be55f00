from pbc.native.memory cimport Arena
from pbc.mip.cuts.point cimport SeparationPoint
from pbc.mip.cuts.sums cimport SparseSum

cdef class TableauRows:
    cdef SeparationPoint point
    cdef Arena memory
    cdef double* multipliers
    cdef int* fractional
    cdef int count

    cdef bint read(self, int variable, SparseSum equation) except -1
