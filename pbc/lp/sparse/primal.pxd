from pbc.lp.sparse.basis cimport Basis
from pbc.lp.stall cimport StallWatch
from pbc.native.memory cimport Arena
from pbc.native.random cimport Random

cdef class PrimalSimplex:
    cdef Basis basis
    cdef Arena memory
    cdef Random random
    cdef StallWatch watch
    cdef double* weight
    cdef long long pivots
    cdef double step

    cdef int run(self, long long allowance) except -1
    cdef int choose_column(self) noexcept
    cdef bint _look_for_stall(self) noexcept
    cdef int _iterate(self, int entering) except -1
    cdef int _choose_row(self, double direction, double reach) noexcept
    cdef void _update_weights(self, int entering, int leaving, double pivot) noexcept
    cdef int _refresh(self) except -1
