from cpython.array cimport array

from pbc.formats.name_table cimport NameTable
from pbc.formats.terms cimport Terms

cdef enum:
    HAS_LOWER = 1
    HAS_UPPER = 2

cdef class Draft:
    cdef public object name, constructs
    cdef public bint maximize
    cdef public double offset
    cdef readonly NameTable columns
    cdef readonly list row_names
    cdef readonly array cost, lower, upper, integer, stated, row_lower, row_upper
    cdef Terms entries

    cdef int add_column(self, unsigned char* name, Py_ssize_t length, bint integer) except -1
    cdef int add_row(self, str name, double lower, double upper) except -1

cdef int append(array values, double value) except -1
