from pbc.native.rows cimport Rows
from pbc.mip.cuts.point cimport SeparationPoint
from pbc.mip.cuts.pool cimport CutPool
from pbc.mip.cuts.sums cimport SparseSum

cdef class ConflictGraph:
    cdef readonly Rows cliques
    cdef Rows by_literal
    cdef int literals, indexed, most_entries

    cdef int add(self, int* literals, int count, int origin) except -1
    cdef Rows memberships(self)
    cdef int _add_knapsack(self, SeparationPoint point, int row, double sign, double* keys, int* literals) except -1

cdef double truth(SeparationPoint point, int literal) noexcept
cdef bint offer_clique(SeparationPoint point, CutPool pool, SparseSum cut, int* literals, int count) except -1
