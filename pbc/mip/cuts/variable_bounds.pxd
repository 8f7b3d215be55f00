from pbc.native.rows cimport Rows
from pbc.mip.cuts.point cimport SeparationPoint

cdef struct VariableBound:
    int column
    int switch
    bint is_upper
    double off  # the bound when the switch is 0
    double on

cdef class VariableBounds:
    cdef VariableBound* bounds
    cdef readonly int count
    cdef int capacity
    cdef int stated  # the first so many come from the model's rows

    cdef int add(self, int column, bint is_upper, int switch, double off, double on) except -1
    cdef bint refresh(self, SeparationPoint point, VariableBound* bound) noexcept
    cdef int _add_row(self, SeparationPoint point, Rows rows, int row) except -1
