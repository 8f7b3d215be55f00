from pbc.mip.presolve.working_model cimport WorkingModel

cdef bint improves_enough(double bound, double old, double other, bint integer, int earlier) noexcept
cdef bint offer_bound(WorkingModel w, int j, int direction, double bound) noexcept
