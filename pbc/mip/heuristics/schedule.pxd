from pbc.mip.subproblem cimport Subproblem

cdef class NodeHeuristics:
    cdef Subproblem subproblem
    cdef object portfolio
    cdef long long next_work, next_node, nodes
    cdef int last_depth
    cdef bint has_callback
    cdef double last_cutoff

    cdef bint visit(self, double bound, int depth) except -1
