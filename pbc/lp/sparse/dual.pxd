from pbc.lp.sparse.basis cimport Basis
from pbc.lp.sparse.ratio cimport RatioTest
from pbc.native.random cimport Random

cdef class DualSimplex:
    cdef Basis basis
    cdef RatioTest ratio
    cdef Random random
    cdef long long allowance, pivots
    cdef int stalls, troubles
    cdef double ray_step, ray_gain

    cdef void start(self, long long allowance) noexcept
    cdef int run(self, double cutoff) except -1
    cdef int phase_one(self) except -1
    cdef void perturb(self) noexcept
    cdef int _refresh(self) except -1
    cdef bint _in_doubt(self) noexcept
    cdef int most_violated(self) noexcept
    cdef int _pivot(self, int position, double cutoff) except -1
    cdef int _unblocked(self, int position, double sign) except -1
    cdef int _reject(self, int position) except -1
