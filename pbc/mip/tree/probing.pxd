from pbc.mip.state.prober cimport Prober
from pbc.mip.subproblem cimport Subproblem

cdef bint probe_fractional(Subproblem subproblem, Prober prober) except -1
