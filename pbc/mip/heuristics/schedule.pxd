from pbc.mip.workspace cimport Workspace

cdef class NodeHeuristics:
    cdef Workspace space
    cdef object portfolio
    cdef long long next_work, next_node, nodes
    cdef int last_depth
    cdef double last_cutoff

    cdef bint visit(self, double bound, int depth) except -1
