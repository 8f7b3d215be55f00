from pbc.lp.engine cimport Engine
from pbc.native.compensated cimport Sum
from pbc.native.memory cimport Arena
from pbc.native.rows cimport Rows

cdef class Prover:
    cdef Engine engine
    cdef Rows columns
    cdef Arena memory, shape_memory
    cdef double* reduced
    cdef double* weights
    cdef double* dense_rows
    cdef double* row_size
    cdef double* row_error
    cdef int revision, stride
    cdef bint strict
    cdef double largest_cost, unit, reach, largest, side_total, size, slip, rounding, doubt, margin

    cdef double bound(self, double* y) except? -1
    cdef bint infeasible(self, double* y) except -1
    cdef void _aggregate(self, double* y, double negligible) noexcept
    cdef double _least(self, bint is_ray) noexcept
    cdef double _compensated_least(self, bint is_ray) noexcept
    cdef double _far_end(self, int column, double end, bint is_ray) noexcept
    cdef int _follow_engine(self) except -1
    cdef void _measure_rows(self) noexcept
