cdef class Meter:
    cdef public long long work, limit
    cdef long long next_poll
    cdef bint stopped
    cdef object should_stop

    cpdef bint interrupted(self) except -1
