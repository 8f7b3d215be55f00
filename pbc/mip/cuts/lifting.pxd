from pbc.native.memory cimport Arena
from pbc.mip.cuts.knapsack cimport Knapsack

cdef struct Option:
    int term  # of the knapsack, or -1 for "none of the group"
    int group
    int profit
    double weight
    double value

cdef class Lifter:
    cdef Knapsack knapsack
    cdef Arena memory
    cdef Option* options
    cdef int* start
    cdef int* chosen
    cdef int* resting
    cdef double* lightest
    cdef int groups, top, side
    cdef double capacity, room, margin

    cdef void lift_covers(self, int* labels) noexcept
    cdef bint _arrange(self, int* labels) noexcept
    cdef bint _find_cover(self, bint by_ratio) noexcept
    cdef bint _lift(self) noexcept
    cdef bint _release(self, int group) noexcept
    cdef int _most_profit(self, double room) noexcept
    cdef bint _absorb(self, int group) noexcept
    cdef void _propose(self) noexcept
