from pbc.native.memory cimport Arena
from pbc.native.rows cimport Rows

cdef class SparseSum:
    cdef int count
    cdef int* index
    cdef double* value
    cdef double* mass
    cdef double side, side_error, side_mass
    cdef Arena memory

    cdef void clear(self) noexcept
    cdef void add(self, int variable, double amount) noexcept
    cdef int add_row(self, Rows rows, int row, double factor) noexcept
    cdef void add_side(self, double amount) noexcept
    cdef double total_side(self) noexcept
    cdef bint is_noise(self, int variable) noexcept
    cdef double term_error(self, int variable, double x, bint is_dropped) noexcept

cdef int sort_by(double* keys, int* items, int count) noexcept
