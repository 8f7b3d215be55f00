from pbc.lp.engine cimport Engine
from pbc.native.memory cimport Arena
from pbc.native.rows cimport Rows

cdef class CutWatch:
    cdef Engine engine
    cdef Rows idle
    cdef Arena memory
    cdef object is_idle
    cdef unsigned char* is_tight  # for the cuts in the LP
    cdef unsigned char* is_violated  # for the idle ones
    cdef int first, active
    cdef long long nodes

    cdef void observe(self) noexcept
