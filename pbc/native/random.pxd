cdef class Random:
    cdef unsigned long long state

    cdef unsigned long long bits(self) noexcept
    cpdef double uniform(self) noexcept
    cpdef int below(self, int limit) noexcept
