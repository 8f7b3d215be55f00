from pbc.native.memory cimport Arena
from pbc.mip.state.domain cimport Domain

cdef class DualProofs:
    cdef Domain domain
    cdef Arena memory
    cdef int base, places, count, moved_count, hand
    cdef double* weights  # by key, 2 * column + is_upper, and then by proof
    cdef double* capacity  # by proof
    cdef double* slack
    cdef double* ease
    cdef int* merit
    cdef unsigned char* used  # by this task
    cdef double* base_bounds  # by key
    cdef double* distance  # from the base bound, as `slack` has it
    cdef int* moved  # the keys whose distance is not zero
    cdef readonly long long calls, uses, work

    cdef int add(self, double* reduced, double margin) noexcept
    cdef bint excludes(self, int proof, double* x) noexcept
    cdef bint cut_children(self, int* columns, int count, double* x) except -1
    cdef int _inherit(self, const unsigned char* data, int length, double side) except -1
    cdef int _free_place(self) noexcept
    cdef double _bound(self, int key) noexcept
    cdef void _follow(self, int key) noexcept
    cdef void _catch_up(self) noexcept
    cdef bint _forbids(self, int key, double step) noexcept
