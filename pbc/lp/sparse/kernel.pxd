from pbc.lp.engine cimport Engine
from pbc.lp.sparse.basis cimport Basis
from pbc.lp.sparse.dual cimport DualSimplex
from pbc.lp.sparse.primal cimport PrimalSimplex

cdef class SparseKernel(Engine):
    cdef Basis state
    cdef DualSimplex dual
    cdef PrimalSimplex clean_up
    cdef list saved
    cdef double* column_scale
    cdef unsigned char* kept_rows
    cdef bint cold, new_costs

    cdef int _build(self) except -1
    cdef int _start_afresh(self) except -1
    cdef int _solve(self, double cutoff) except -1
    cdef void _settle_new_costs(self) noexcept
    cdef int _forget_saved(self) except -1
    cdef int _finish_by_primal(self) except -1
    cdef void _report_primal(self) noexcept
    cdef void _report_duals(self, bint ray) noexcept
