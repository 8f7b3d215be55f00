from pbc.mip.heuristics.local_search.point cimport WeightedPoint
from pbc.native.random cimport Random

cdef class Moves:
    cdef WeightedPoint point
    cdef Random random
    cdef long long clock  # counts the moves made
    cdef long long* moved_at
    cdef long long* tabu_until  # by 2 * column + is_up
    cdef unsigned char* is_held  # columns that may not move at all
    cdef double price  # the weight of the objective
    cdef double cost_unit  # a typical change in the objective
    cdef double cutoff
    cdef double bonus  # for crossing the cutoff, in typical changes
    cdef int column  # of the best move offered since `clear`, or -1
    cdef double value, gain
    cdef long long patience  # by which a move may come before its tabu ends

    cdef void clear(self, double least_gain, bint heeds_tabu) noexcept
    cdef void offer_repairs(self, int i, int sample) noexcept
    cdef void offer_savings(self, int sample) noexcept
    cdef void make(self) noexcept
    cdef void note(self, int column, double old) noexcept
    cdef int lift(self) noexcept
    cdef double worth(self, double old, double change) noexcept
    cdef double _room(self, int column, double sign) noexcept
    cdef void _offer(self, int column, double step) noexcept
