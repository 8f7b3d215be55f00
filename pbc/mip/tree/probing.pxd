from pbc.mip.subproblem cimport Subproblem

cdef bint probe_fractional(Subproblem subproblem) except -1
