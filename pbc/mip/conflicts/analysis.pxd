from pbc.native.heap cimport Heap
from pbc.native.memory cimport Arena
from pbc.mip.state.account cimport Account
from pbc.mip.state.pseudocosts cimport Pseudocosts
from pbc.mip.state.domain cimport Domain
from pbc.mip.state.conflict_pool cimport ConflictPool, Literal

cdef class Learner:
    cdef ConflictPool conflicts
    cdef Domain domain
    cdef Pseudocosts pseudocosts
    cdef Heap front, terms
    cdef Literal* literals
    cdef int* reason
    cdef int* marks
    cdef double* base_bounds
    cdef int base, reason_count, longest, stamp, mark_capacity
    cdef readonly long long calls, work
    cdef Account account
    cdef Arena memory

    cdef bint is_due(self) noexcept
    cdef bint from_propagation(self) except -1
    cdef bint from_proof(self, double* reduced, double margin) except -1
    cdef int _begin(self) except -1
    cdef int _last_change(self, int key, int before) noexcept
    cdef int _add_term(self, int position, double size) except -1
    cdef void _keep_needed(self, double margin) noexcept
    cdef bint _explain_row(self, int row, double sign, int position) except -1
    cdef void _explain_conflict(self, int number, int position) noexcept
    cdef bint _explain(self, int position) except -1
    cdef int _new_in_reason(self) noexcept
    cdef int _take_reason(self) except -1
    cdef bint _resolve(self) except -1
    cdef bint _finish(self, bint explained, long long started) except -1
