from pbc.native.memory cimport Arena

cdef class Changes:
    cdef Arena arena
    cdef int* log
    cdef int* place
    cdef int* rank
    cdef int* cursor
    cdef int readers, size, capacity, horizon

    cdef void touch(self, int item) noexcept
    cdef int next(self, int reader) noexcept
    cdef void compact(self) noexcept
