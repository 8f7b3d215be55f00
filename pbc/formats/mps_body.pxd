from cpython.array cimport array

from pbc.formats.draft cimport Draft
from pbc.formats.mps_fields cimport Fields
from pbc.formats.name_table cimport NameTable

cdef class LinearSections:
    cdef object source, others
    cdef Fields fields
    cdef Draft draft
    cdef NameTable rows
    cdef str objective
    cdef bytes column_name, reference
    cdef array rhs, widths, last_column
    cdef bytearray row_types
    cdef dict set_names, negative_upper, semi_continuous
    cdef bint has_constant
    cdef Py_ssize_t integers_from
    cdef int column, last_costed

    cdef int row(self, int mark) except -1
    cdef int entries(self) except -1
    cdef int sides(self, bint are_ranges) except -1
    cdef int bound(self) except -1
    cdef int _row_at(self, Py_ssize_t k) except? -1
    cdef int _side(self, int row, Py_ssize_t k) except -1
    cdef int _range(self, int row, Py_ssize_t k) except -1
    cdef int _set_bound(self, int column, int side, double value) except -1
    cdef bint _in_first_set(self, str section, Py_ssize_t k) except -1
