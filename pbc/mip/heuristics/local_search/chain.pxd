from pbc.mip.heuristics.local_search.moves cimport Moves
from pbc.mip.heuristics.local_search.point cimport WeightedPoint

cdef class EjectionChain:
    cdef WeightedPoint point
    cdef Moves moves
    cdef long long number  # of the chain in hand
    cdef long long* touched_by  # the last chain that changed each row,
    cdef double* origin  # and the activity that it found there
    cdef int* broken  # holds every row that the chain has made worse
    cdef unsigned char* is_broken
    cdef int broken_count
    cdef int* columns  # that it has moved,
    cdef double* values  # and where they were

    cdef bint follow(self, int depth, int sample) noexcept
    cdef double _account(self, int column, double step) noexcept
    cdef int _worst_row(self) noexcept
