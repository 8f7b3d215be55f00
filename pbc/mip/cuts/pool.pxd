from pbc.native.memory cimport Arena
from pbc.native.rows cimport Rows
from pbc.mip.cuts.point cimport SeparationPoint
from pbc.mip.cuts.sums cimport SparseSum

cdef struct CutLabel:
    unsigned long long key
    double side  # over the largest coefficient
    int family
    int age

cdef class CutPool:
    cdef readonly Rows cuts
    cdef public int family, longest
    cdef CutLabel* records
    cdef int* table
    cdef int capacity, length
    cdef int* index
    cdef double* value
    cdef double side
    cdef Arena memory

    cdef bint offer(self, SeparationPoint point, SparseSum cut) except -1
    cdef bint _gather(self, SeparationPoint point, SparseSum cut) noexcept
    cdef void _tighten(self, SeparationPoint point) noexcept
    cdef double _largest(self) noexcept
    cdef bint _make_whole(self, SeparationPoint point) noexcept
    cdef bint _store(self, int length, int* index, double* value, double side) except -1
    cdef int _slot(self, unsigned long long key) noexcept
    cdef void _rehash(self) noexcept
    cdef void keep(self, unsigned char* wanted) noexcept
