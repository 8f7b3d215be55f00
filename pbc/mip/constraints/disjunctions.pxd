from pbc.native.memory cimport Arena
from pbc.mip.state.domain cimport Domain

cdef class Disjunctions:
    cdef Domain domain
    cdef Arena memory
    cdef int switch_count, set_count
    cdef int* binary
    cdef int* on_value
    cdef int* column
    cdef int* start
    cdef int* member
    cdef int* owner
    cdef int* kind
    cdef double* weight
    cdef int* watch_start
    cdef int* watched  # a switch, or after the switches a place in a set
    # The choice of `choose_set`:
    cdef int chosen, split
    cdef bint up_first

    cdef int propagate(self) except -1
    cdef int _examine(self, int item) except -1
    cdef int _zero(self, int column, int cause) except -1
    cdef int _why_nonzero(self, int column) noexcept
    cdef bint _is_open(self, int column) noexcept
    cdef double _size(self, int column, double* x) noexcept
    cdef int flag_switches(self, double* x, double integrality, int* fractional, int count) except -1
    cdef bint choose_set(self, double* x, bint strictly) noexcept
    cdef bint choose_open_set(self) noexcept
    cdef bint _open_ends(self, int number, int* ends) noexcept
    cdef int branch(self, int number, int split, bint is_up) except -1
    cdef bint point_against(self, double* ray, double* x) noexcept
