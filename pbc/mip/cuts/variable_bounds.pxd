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

    cdef int add(self, int column, bint is_upper, int switch, double off, double on) except -1
    cdef bint refresh(self, SeparationPoint point, VariableBound* bound) noexcept
    cdef int _add_row(self, SeparationPoint point, int row) except -1
