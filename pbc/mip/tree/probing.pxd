from pbc.mip.workspace cimport Workspace

cdef bint probe_fractional(Workspace space) except -1
