from pbc.native.memory cimport Arena
from pbc.search.cuts.point cimport Point
from pbc.search.cuts.sums cimport SparseSum

cdef class Tableau:
    cdef Point point
    cdef Arena memory
    cdef double* multipliers
    cdef int* fractional
    cdef int count

    cdef bint read(self, int variable, SparseSum equation) except -1
