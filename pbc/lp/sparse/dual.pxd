from pbc.lp.sparse.basis cimport Basis
from pbc.lp.sparse.ratio cimport RatioTest
from pbc.lp.sparse.shortlist cimport Shortlist
from pbc.lp.stall cimport StallWatch
from pbc.native.random cimport Random

cdef class DualSimplex:
    cdef Basis basis
    cdef RatioTest ratio
    cdef Shortlist shortlist
    cdef Random random
    cdef StallWatch watch
    cdef long long allowance, pivots
    cdef int stalls, troubles
    cdef int seen  # the suspects that `most_violated` last looked at,
    cdef double merit  # and the merit of its choice
    cdef double ray_step, ray_gain

    cdef void start(self, long long allowance) noexcept
    cdef int run(self, double cutoff) except -1
    cdef int _iterate(self, double cutoff) except -1
    cdef int _leaving_row(self) except -2
    cdef int phase_one(self) except -1
    cdef void perturb(self) noexcept
    cdef int _refresh(self) except -1
    cdef bint _in_doubt(self) noexcept
    cdef int most_violated(self) noexcept
    cdef int _pivot(self, int position, double cutoff) except -1
    cdef bint _is_stalled(self) noexcept
    cdef int _unblocked(self, int position, double sign) except -1
    cdef int _reject(self, int position) except -1
