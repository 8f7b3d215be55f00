from pbc.native.memory cimport Arena
from pbc.native.rows cimport Rows
from pbc.mip.state.domain cimport Domain

cdef class Cliques:
    cdef Domain domain
    cdef Rows members, memberships
    cdef Arena memory
    cdef int* rivals
    cdef readonly long long calls, work

    cdef int list_rivals(self, int literal) noexcept
