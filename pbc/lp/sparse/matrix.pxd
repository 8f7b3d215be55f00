from pbc.lp.sparse.lists cimport Packed, Word
from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows

cdef class ScaledMatrix:
    cdef int n, m, priced_count
    cdef unsigned int pricings
    cdef bint all_listed  # `touched` holds the priced columns
    cdef Arena memory
    cdef Meter meter
    cdef Rows columns
    cdef double* unit
    cdef int* row_start
    cdef int* priced_end
    cdef int* row_index
    cdef double* row_value
    cdef int* place_of_entry
    cdef int* entry_of_place
    cdef Word* priced
    cdef unsigned char* idle
    cdef double* sums
    cdef int* touched

    cdef int load(self, Rows rows, double* column_scale) except -1
    cdef void enlist(self, int column) noexcept
    cdef void _retire(self, int column) noexcept
    cdef void _swap(self, int place, int other) noexcept
    cdef double dot(self, int variable, double* y) noexcept
    cdef void price(self, Packed* weights, signed char* move, Packed* result) noexcept
    cdef void _retire_idle(self, int listed, signed char* move) noexcept
    cdef int _add_listing(self, Packed* weights) noexcept
    cdef int _add_all(self, Packed* weights) noexcept
