from pbc.search.workspace cimport Workspace

cdef class SymmetryReducer:
    cdef Workspace space

    cdef bint reduce(self) except -1
