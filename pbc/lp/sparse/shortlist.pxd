from pbc.lp.sparse.basis cimport Basis
from pbc.lp.sparse.lists cimport Word
from pbc.native.heap cimport Heap
from pbc.native.memory cimport Arena

cdef class Shortlist:
    cdef Basis basis
    cdef Arena memory
    cdef Heap best
    cdef Word* deferred
    cdef double threshold

    cdef int shorten(self) except -1
    cdef void recall(self) noexcept
