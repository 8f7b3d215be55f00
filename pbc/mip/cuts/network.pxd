from pbc.mip.cuts.point cimport SeparationPoint
from pbc.native.memory cimport Arena

cdef class FlowNetwork:
    cdef Arena memory
    cdef readonly int nodes
    cdef int* commodity  # of each row: one of that commodity's rows, or -1 if it is no flow row
    cdef double* scale  # makes a flow row's entries 1 or -1, and so that each column's two entries cancel
    cdef int* node  # of each flow row
    cdef int* ends  # by 2 * column: its flow rows, or -1
    cdef int* capacity_row  # of each column with flow rows, or -1
    cdef double* usage  # its entry there

    cdef void _find_flow_rows(self, SeparationPoint point, bint equations) noexcept
    cdef double _flow_entry(self, SeparationPoint point, int row) noexcept
    cdef void _join(self, SeparationPoint point, int row) noexcept
    cdef int _root(self, int row) noexcept
    cdef int _find_capacity_rows(self, SeparationPoint point) except -1
    cdef int _find_nodes(self, SeparationPoint point) except -1
