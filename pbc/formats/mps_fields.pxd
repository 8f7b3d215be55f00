from pbc.formats.name_table cimport NameTable
from pbc.formats.scanning cimport Lines

cdef struct Field:
    unsigned char* start
    Py_ssize_t length

cdef class Fields(Lines):
    cdef Field* items
    cdef Py_ssize_t count, capacity

    cdef int split(self) except -1
    cdef int split_fixed(self) except -1
    cdef str word(self, Py_ssize_t k)
    cdef list words(self)
    cdef bytes letters(self, Py_ssize_t k)
    cdef bint equals(self, Py_ssize_t k, bytes text) except -1
    cdef int find(self, Py_ssize_t k, NameTable table) noexcept
    cdef double value(self, Py_ssize_t k) except? -1
    cdef double finite_value(self, Py_ssize_t k) except? -1
    cdef int _split_from(self, unsigned char* at) except -1
    cdef int _add(self, unsigned char* start, unsigned char* end) except -1
