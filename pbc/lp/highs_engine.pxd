from pbc.lp.engine cimport Engine

cdef class HighsEngine(Engine):
    cdef object highs, sent_bounds, method
    cdef bint basis_sent
    cdef dict saved

    cpdef int run(self, double cutoff, long long iteration_limit) except -1
    cpdef int refactor(self) except -1
    cpdef int save(self, int slot) except -1
    cpdef int restore(self, int slot) except -1
    cdef int inverse_row(self, int variable, double* multipliers) except -1
    cdef int reshape(self) except -1
