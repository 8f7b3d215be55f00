from pbc.search.cuts.point cimport Point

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
    cdef bint refresh(self, Point point, VariableBound* bound) noexcept
    cdef int _add_row(self, Point point, int row) except -1
