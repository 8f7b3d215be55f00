cdef class Scanner:
    cdef bytes data
    cdef const unsigned char* text
    cdef Py_ssize_t size, at, record
    cdef bint is_binary, is_big_endian

    cdef bint is_done(self) except -1
    cdef int letter(self) except -1
    cdef int end_record(self) except -1
    cdef Py_ssize_t integer(self, int width=*) except? -1
    cdef int index(self, long long count, str what) except -1
    cdef int count(self) except -1
    cdef double real(self) except? -1
    cdef double finite(self) except? -1
    cdef str name(self)
    cdef int skip_string(self) except -1
    cdef int _need(self, Py_ssize_t count) except -1
    cdef size_t _bits(self, int width) except? 0
    cdef int _skip_blanks(self) except -1
    cdef object _unexpected(self, str wanted)
