from pbc.mip.presolve.working_model cimport WorkingModel

cdef bint offer_bound(WorkingModel w, int j, int direction, double bound) noexcept
