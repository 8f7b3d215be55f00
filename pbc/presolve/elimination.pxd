from pbc.presolve.workspace cimport Workspace

cdef int move_cost(Workspace w, int length, double constant) except -1
cdef int eliminate(Workspace w, int i, int j) except -1
cdef int equate(Workspace w, int j, int other, double factor, double constant) except -1
cdef bint is_good_pivot(Workspace w, int i, int j, double pivot) except -1
