from pbc.presolve.workspace cimport Workspace

cdef bint improves_enough(double bound, double old, double other, bint integer, int earlier) noexcept
cdef bint offer_bound(Workspace w, int j, int direction, double bound) noexcept
