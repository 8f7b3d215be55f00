cdef enum:
    MISSING = -9

cdef struct Slot:
    unsigned int code
    int number
    Py_ssize_t place

cdef class NameTable:
    cdef readonly list names
    cdef Slot* slots
    cdef char* letters
    cdef Py_ssize_t mask, size, capacity
    cdef unsigned long long seed

    cdef int find(self, unsigned char* start, Py_ssize_t length) noexcept
    cdef str put(self, unsigned char* start, Py_ssize_t length, int number)
    cdef unsigned int _code(self, unsigned char* start, Py_ssize_t length) noexcept
    cdef int _rehash(self, Py_ssize_t count) except -1
    cdef void _enter(self, Slot slot) noexcept
