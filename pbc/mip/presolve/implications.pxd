from pbc.native.memory cimport Arena
from pbc.mip.presolve.lines cimport SavedSide, SideState
from pbc.mip.presolve.working_model cimport WorkingModel

cdef class Implications:
    cdef WorkingModel w
    cdef Arena arena
    cdef double* bound
    cdef unsigned char* steps
    cdef int* changed
    cdef double* saved_bounds
    cdef int changed_count
    cdef SideState* sides
    cdef SavedSide* saved_sides
    cdef int touched_count
    cdef int* queue
    cdef int head, tail, queue_size
    cdef bint conflict

    cdef void read_column(self, int j) noexcept
    cdef void read_row(self, int i) noexcept
    cdef bint assume(self, int j, int value) noexcept
    cdef void forget(self) noexcept
    cdef bint fixes(self, int j) noexcept
    cdef double error(self, int number) noexcept
    cdef void impose(self, int number, double bound) noexcept
    cdef void propagate(self, int number) noexcept
