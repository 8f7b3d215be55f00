from pbc.lp.engine cimport Engine
from pbc.native.memory cimport Arena
from pbc.native.rows cimport Rows

cdef class Prover:
    cdef Engine engine
    cdef Rows columns
    cdef Arena memory, shape_memory
    cdef double* reduced
    cdef double* weights
    cdef double* dense_rows
    cdef int revision, stride
    cdef double dual_tolerance, side_total, side_size, margin

    cdef double bound(self, double* y) except? -1
    cdef bint infeasible(self, double* y) except -1
    cdef int _follow_engine(self) except -1
    cdef void _aggregate(self, double* y, double negligible) noexcept
    cdef bint _cancelled(self, int column, double cost) noexcept
