from pbc.mip.cuts.knapsack cimport Knapsack
from pbc.mip.cuts.lifting cimport Lifter
from pbc.mip.cuts.pool cimport CutPool
from pbc.mip.cuts.sums cimport SparseSum

cdef class Generator:
    cdef Knapsack knapsack
    cdef Lifter lifter
    cdef CutPool pool
    cdef bint covers, mixed_covers

    cdef bint cut(self, SparseSum equation, double sign) except -1
