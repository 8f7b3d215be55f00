from pbc.lp.sparse.factor cimport Factor
from pbc.lp.sparse.lists cimport Packed, Word
from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows

cdef class TriangularSolver:
    cdef Factor factor
    cdef Arena memory
    cdef Meter meter
    cdef long long wear
    cdef bint second_lane
    cdef double btran_density
    cdef double* ftran_density  # without and with the second lane
    cdef double* pairs
    cdef double* line
    cdef Word* marks
    cdef Word wanted_spikes
    cdef Packed column, spike, row, eta
    cdef double* companion
    cdef double row_norm

    cdef bint _sweep_pays(self, double density, int entries, int scanned) noexcept
    cdef double _expected(self, double density, int nonzeros) noexcept
    cdef void _mark_kernel(self) noexcept
    cdef void add_column(self, Rows columns, int variable, double multiple) noexcept
    cdef void add_row_as_companion(self) noexcept
    cdef void ftran(self) noexcept
    cdef void _ftran_l(self) noexcept
    cdef void _ftran_etas(self) noexcept
    cdef int _ftran_u(self) noexcept
    cdef int _sweep_u(self) noexcept
    cdef void set_position(self, int position, double value) noexcept
    cdef void btran(self) noexcept
    cdef void _btran_u(self) noexcept
    cdef void _btran_spikes(self) noexcept
    cdef void _btran_etas(self, bint sweep) noexcept
    cdef void _sweep_l(self) noexcept
    cdef void _pack_row(self) noexcept
    cdef void _btran_l(self) noexcept
