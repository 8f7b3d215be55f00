from pbc.lp.sparse.lists cimport Packed, Word
from pbc.native.memory cimport Arena
from pbc.native.rows cimport Rows

cdef class Factor:
    cdef int m, updates, capacity, users, slacks
    cdef long long made, cost
    cdef Arena memory
    cdef Rows l_columns, l_rows, u_columns, u_rows, etas
    cdef Rows l_column_owners, l_row_owners, u_column_owners
    cdef int* position_of_row
    cdef int* row_of_position
    cdef double* reciprocal
    cdef Word* has_l_column
    cdef Word* has_l_row
    cdef Word* eta_mask
    cdef Word* spike_mask
    cdef int* replaced
    cdef double* replaced_reciprocal
    cdef long long* stamps

    cdef int complete(self) except -1
    cdef int update(self, int position, double pivot, Packed* spike, Packed* eta) except -1
    cdef bint roll_back(self, int updates, long long stamp) noexcept
