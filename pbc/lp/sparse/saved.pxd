from pbc.lp.sparse.basis cimport Basic, Basis
from pbc.lp.sparse.factor cimport Factor
from pbc.lp.sparse.lists cimport Word
from pbc.native.memory cimport Arena

cdef class SavedState:
    cdef Basis basis
    cdef Arena memory
    cdef Factor factor
    cdef int updates
    cdef long long stamp, wear, matched
    cdef bint shifted, dual_feasible, fresh, drifted
    cdef double objective
    cdef double* lower
    cdef double* upper
    cdef double* reduced
    cdef double* cost
    cdef unsigned char* status
    cdef int* head
    cdef Basic* basics
    cdef Word* suspects

    cdef int save(self) except -1
    cdef void _save_variables(self) noexcept
    cdef void restore(self) noexcept
    cdef void _restore_variables(self) noexcept
    cdef void _restore_variable(self, int variable) noexcept
