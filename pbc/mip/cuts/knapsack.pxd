from pbc.native.memory cimport Arena
from pbc.mip.cuts.point cimport SeparationPoint
from pbc.mip.cuts.pool cimport CutPool
from pbc.mip.cuts.sums cimport SparseSum

# How `load` picks each variable's bound.
cdef enum:
    NEAREST = 0  # the nearest, simple or variable
    SIMPLE = 1  # the nearer simple one
    BINARY = 2  # whichever lets it be dropped, unless it is binary
    SWITCHED = 3  # a variable upper bound wherever there is one
    FLOW = 4  # a variable upper bound where that helps a flow cover with the given `excess`

# What a term stands for. The lowest bit is the side.
cdef enum:
    ABOVE_LOWER = 0
    BELOW_UPPER = 1
    ABOVE_VARIABLE_LOWER = 2
    BELOW_VARIABLE_UPPER = 3
    FREE = 4

cdef class Knapsack:
    cdef SeparationPoint point
    cdef Arena memory
    cdef SparseSum integers, cut
    cdef int first, active, count, free, switched
    cdef int* variable
    cdef unsigned char* kind
    cdef double* weight
    cdef double* value
    cdef double* span
    cdef double capacity, mass, slack, slack_squares, excess
    cdef double* trial
    cdef double* best
    cdef double best_side, best_mass, efficacy
    cdef bint best_has_slack
    cdef double* keys
    cdef int* order

    cdef bint load(self, SparseSum equation, double sign, int rule) noexcept
    cdef int _choose(self, int v, double a, int rule) noexcept
    cdef bint _add_continuous(self, int v, double a, int kind) noexcept
    cdef void _add_integer(self, int v, double a) noexcept
    cdef void flip(self, int k) noexcept
    cdef double rate(self, double violation, double slack_factor) noexcept
    cdef void consider(self, double side, bint has_slack) noexcept
    cdef bint emit(self, CutPool pool) except -1
