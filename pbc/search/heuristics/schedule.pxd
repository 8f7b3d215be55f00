from pbc.search.workspace cimport Workspace

cdef class NodeHeuristics:
    cdef Workspace space

    cdef bint visit(self, double bound, int depth) except -1
