from pbc.native.memory cimport Arena

from pbc.mip.state.domain cimport Domain

cdef class Prober:
    cdef Domain domain
    cdef Arena memory
    cdef double* implied  # by 2 * key + is_up, where a bound's key is 2 * column + is_upper; infinite if it stayed
    cdef long long* seen  # by key: the last probe that moved the bound
    cdef int* moved  # the keys of those that this probe has
    cdef int count
    cdef long long probes

    cdef bint probe(self, int column, double below) except -1
    cdef int assumed(self, int column, bint is_up, int size) except -1
    cdef int compared(self, int column) except -1
    cdef double bound_under(self, int key, bint is_up) noexcept
    cdef void _note_bounds(self, bint is_up, int size) noexcept
