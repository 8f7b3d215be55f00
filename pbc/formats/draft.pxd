from cpython.array cimport array

cdef class Draft:
    cdef public object name, constructs
    cdef public bint maximize
    cdef public double offset
    cdef readonly dict columns
    cdef readonly list row_names
    cdef readonly array cost, lower, upper, row_lower, row_upper, entry_row, entry_column, entry_value
    cdef readonly bytearray integer

    cpdef int add_column(self, str name, bint integer) except -1
    cpdef int add_row(self, str name, double lower, double upper) except -1
    cpdef void add_entry(self, int row, int column, double value)
