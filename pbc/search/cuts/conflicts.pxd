from pbc.native.rows cimport Rows
from pbc.search.cuts.point cimport Point
from pbc.search.cuts.pool cimport Pool
from pbc.search.cuts.sums cimport SparseSum

cdef class Conflicts:
    cdef readonly Rows cliques
    cdef Rows by_literal
    cdef int literals, indexed, most_entries

    cdef int add(self, int* literals, int count, int origin) except -1
    cdef Rows memberships(self)
    cdef int _add_knapsack(self, Point point, int row, double sign, double* keys, int* literals) except -1

cdef double truth(Point point, int literal) noexcept
cdef bint offer_clique(Point point, Pool pool, SparseSum cut, int* literals, int count) except -1
