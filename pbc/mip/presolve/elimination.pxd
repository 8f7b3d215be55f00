from pbc.mip.presolve.working_model cimport WorkingModel

cdef int move_cost(WorkingModel w, int length, double constant) except -1
cdef int eliminate(WorkingModel w, int i, int j) except -1
cdef int equate(WorkingModel w, int j, int other, double factor, double constant) except -1
cdef bint is_good_pivot(WorkingModel w, int i, int j, double pivot) except -1
cdef bint blurs_cost(WorkingModel w, int i, int j, double pivot) noexcept
