from pbc.mip.branching.brancher cimport Brancher
from pbc.mip.heuristics.schedule cimport NodeHeuristics
from pbc.mip.symmetry.reducer cimport SymmetryReducer
from pbc.mip.tree.cut_watch cimport CutWatch
from pbc.mip.tree.frontier cimport Frontier
from pbc.mip.tree.node_pool cimport Node
from pbc.mip.state.prober cimport Prober
from pbc.mip.state.pseudocosts cimport Pseudocosts
from pbc.mip.subproblem cimport Subproblem

cdef class NodeLoop:
    cdef object state, step
    cdef Subproblem subproblem
    cdef Pseudocosts pseudocosts
    cdef Frontier frontier
    cdef Brancher brancher
    cdef NodeHeuristics heuristics
    cdef SymmetryReducer symmetry
    cdef Prober prober  # None unless nodes are probed
    cdef CutWatch watch
    cdef object cuts
    cdef object enforcer  # None without extras
    cdef double cuts_due
    cdef Node node
    cdef long long nodes
    cdef int selection
    cdef bint adds_rows, unbounded
    cdef double undecided_bound, estimate

    cdef int _enter(self) except -1
    cdef int _solve(self) except -1
    cdef int _process(self, int verdict) except -1
    cdef bint _is_closed(self) noexcept
    cdef bint _enforce(self, bint is_candidate) except -1
    cdef bint _settle_candidate(self) except -1
    cdef double _accuracy(self) except? -1
    cdef bint _is_met(self) except -1
    cdef bint _settle_leaf(self) except -1
    cdef bint _settle_by(self, int verdict, bint if_failed) except -1
    cdef int _settle_unbounded(self) except -1
    cdef int _branch_blindly(self, bint has_point, bint decided) except -1
    cdef double _estimate(self) noexcept
    cdef int _branch(self) except -1
    cdef int _branch_on_set(self) except -1
    cdef int _push_children(self, int column, double value, bint up_first, double down, double up) except -1
