from pbc.mip.cuts.point cimport SeparationPoint
from pbc.mip.cuts.pool cimport CutPool
from pbc.mip.cuts.sums cimport SparseSum

cdef double truth(SeparationPoint point, int literal) noexcept
cdef bint offer_clique(SeparationPoint point, CutPool pool, SparseSum cut, int* literals, int count) except -1
