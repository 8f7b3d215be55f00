from pbc.lp.sparse.factor cimport Factor
from pbc.lp.sparse.nucleus cimport Nucleus
from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows

cdef class Factoriser:
    cdef int n, m, placed, count, entries, triangular
    cdef Arena memory
    cdef Meter meter
    cdef Rows columns, nucleus_upper, kernel, kernel_rows
    cdef Nucleus nucleus
    cdef Factor factor
    cdef int* head
    cdef int* structurals
    cdef int* column_length
    cdef int* row_length
    cdef int* stack

    cdef int factorise(self, Factor factor, int count, int* variables, int* head) except -1
    cdef void _place(self, int row, int variable, double pivot) noexcept
    cdef int _collect_kernel(self) except -1
    cdef void _peel_columns(self) noexcept
    cdef void _peel_rows(self) noexcept
    cdef int _eliminate_nucleus(self) except -1
    cdef int _write_columns(self) except -1
