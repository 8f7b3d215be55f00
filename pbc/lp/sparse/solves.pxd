from pbc.lp.sparse.factor cimport Factor
from pbc.lp.sparse.lists cimport Packed, Word
from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows

cdef class Solver:
    cdef Factor factor
    cdef Arena memory
    cdef Meter meter
    cdef long long wear
    cdef double* pairs
    cdef double* line
    cdef Word* marks
    cdef Word wanted_spikes
    cdef Packed column, spike, row, eta
    cdef double* companion
    cdef double row_norm

    cdef void add_column(self, Rows columns, int variable, double multiple) noexcept
    cdef void add_row_as_companion(self) noexcept
    cdef void forward(self) noexcept
    cdef void _forward_l(self) noexcept
    cdef void _forward_etas(self) noexcept
    cdef void _forward_u(self) noexcept
    cdef void set_position(self, int position, double value) noexcept
    cdef void backward(self) noexcept
    cdef void _backward_u(self) noexcept
    cdef void _backward_spikes(self) noexcept
    cdef void _backward_etas(self) noexcept
    cdef void _backward_l(self) noexcept
