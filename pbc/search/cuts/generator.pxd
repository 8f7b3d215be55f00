from pbc.search.cuts.knapsack cimport Knapsack
from pbc.search.cuts.lifting cimport Lifter
from pbc.search.cuts.pool cimport Pool
from pbc.search.cuts.sums cimport SparseSum

cdef class Generator:
    cdef Knapsack knapsack
    cdef Lifter lifter
    cdef Pool pool
    cdef bint covers, mixed_covers

    cdef bint cut(self, SparseSum equation, double sign) except -1
