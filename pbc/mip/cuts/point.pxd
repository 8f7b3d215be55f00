from pbc.lp.engine cimport Engine
from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.random cimport Random
from pbc.native.rows cimport Rows
from pbc.mip.cuts.sums cimport SparseSum

cdef class SeparationPoint:
    cdef readonly int n, m, model_rows, fractional
    cdef readonly Rows rows, columns
    cdef readonly Meter meter
    cdef readonly Random random
    cdef public Engine engine
    cdef public object settings, conflicts, variable_bounds
    cdef public long long deadline
    cdef Arena memory
    cdef double* x
    cdef double* lower
    cdef double* upper
    cdef double* norm
    cdef unsigned char* flowing
    cdef unsigned char* integer
    cdef int* switch
    cdef double* base
    cdef double* slope
    cdef double* gap

    cdef void _measure_row(self, int row) noexcept
    cdef bint exhausted(self) except -1
    cdef bint is_binary(self, int variable) noexcept
    cdef double fraction(self, int variable) noexcept
    cdef double room(self, int variable) noexcept
    cdef double inner_room(self, int column) noexcept
    cdef bint is_tight(self, int row) noexcept
    cdef void add_equation(self, SparseSum equation, int row, double factor) noexcept
    cdef void add_term(self, SparseSum cut, int variable, double factor) noexcept
    cdef int* shuffled_rows(self, Arena memory) except NULL
