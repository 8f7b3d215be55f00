from pbc.lp.engine cimport Engine
from pbc.lp.proof cimport Prover

cdef class LpRelaxation:
    cdef readonly Engine engine
    cdef readonly double bound, offset, rounding
    cdef readonly long long second_opinions, exact_solves
    cdef double exact_tolerance
    cdef double* reduced
    cdef Prover prover

    cpdef int solve(self, double cutoff, long long iteration_limit=*) except -1
    cpdef int reconsider(self, double cutoff, long long iteration_limit=*) except -1
    cpdef int solve_exactly(self, double cutoff) except -1
    cdef int estimate(self, double cutoff, long long iteration_limit) except -1
    cpdef bint is_small(self) noexcept
    cdef int _attempt(self, Engine engine, double cutoff, long long iteration_limit) except -1
    cdef int _judge(self, Engine engine, int verdict, double cutoff) except -1
    cdef int _second_opinion(self, double cutoff, long long iteration_limit) except -1
