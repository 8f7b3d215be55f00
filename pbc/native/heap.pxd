cdef struct Keyed:
    double key
    int item

cdef class Heap:
    cdef Keyed* entries
    cdef readonly int size
    cdef int capacity

    cpdef int push(self, double key, int item) except -1
    cpdef int pop(self) noexcept
