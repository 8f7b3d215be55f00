cdef class Lines:
    cdef object chunks
    cdef bytes chunk
    cdef unsigned char* start
    cdef unsigned char* end
    cdef unsigned char* chunk_end
    cdef Py_ssize_t number

    cdef bint advance(self) except -1
    cdef str text(self)

cdef inline bint is_blank(unsigned char letter) noexcept:
    return letter <= 32 and (letter == 32 or 9 <= letter <= 13)

cdef inline bint is_digit(unsigned char letter) noexcept:
    return 48 <= letter <= 57

cdef str decoded(unsigned char* start, Py_ssize_t length)
cdef double number_at(unsigned char* start, Py_ssize_t length) except? -1
cdef double finite_number_at(unsigned char* start, Py_ssize_t length) except? -1
