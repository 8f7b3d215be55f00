from pbc.lp.engine cimport Engine
from pbc.lp.relaxation cimport LpRelaxation
from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.random cimport Random
from pbc.mip.state.domain cimport Domain
from pbc.mip.constraints.disjunctions cimport Disjunctions
from pbc.mip.conflicts.learning cimport Learning

# The engine's slots for saved states
cdef enum:
    LOOK_AHEAD_SLOT = 0
    HEURISTIC_SLOT = 1
    FIRST_TREE_SLOT = 2

cdef class Subproblem:
    cdef readonly object problem, incumbent
    cdef readonly Meter meter
    cdef readonly Random random
    cdef readonly Domain domain
    cdef readonly LpRelaxation lp
    cdef readonly Engine engine
    cdef readonly Learning learning  # None outside the tree, and under presolvenode=-1
    cdef readonly Disjunctions disjunctions  # None if there are none
    cdef readonly double cutoff, close_enough, integrality
    cdef readonly bint has_incumbent, satisfied
    cdef readonly int integer_count, fractional_count
    cdef int* integers
    cdef int* fractional
    cdef int synced
    cdef long long next_listen
    cdef double* debug_solution
    cdef double debug_objective
    cdef Arena memory

    cpdef bint propagate(self) except -1
    cdef bint _propagate_rows(self) except -1
    cpdef int sync(self) except -1
    cpdef int solve(self, long long iteration_limit=*) except -1
    cpdef int learn(self, int verdict) except -1
    cpdef int undo(self, int size) except -1
    cpdef int restore(self, int slot, int size) except -1
    cpdef int find_fractional(self) noexcept
    cpdef int find_open(self) except -1
    cpdef bint is_candidate(self) except -1
    cdef bint point_is_inside(self, int size) noexcept
    cpdef bint fix_by_reduced_costs(self) except -1
    cdef bint fix_by_proofs(self) except -1
    cdef bint fix_by(self, double* reduced, double bound, double* lower, double* upper) except -1
    cdef bint offer(self, double* x, str source) except -1
    cpdef bint ending(self) except -1
    cpdef bint holds_debug_solution(self) noexcept
    cpdef int audit(self, bint held, bint pruned, str what) except -1
