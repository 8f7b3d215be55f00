from pbc.lp.sparse.basis cimport Basis
from pbc.native.heap cimport Heap
from pbc.native.memory cimport Arena

cdef struct Breakpoint:
    double slack  # the reduced cost, signed so that it is feasible when positive
    double size  # how fast that falls
    double drop  # of the slope, once passed
    double limit  # the longest step that it tolerates
    int variable

cdef class RatioTest:
    cdef Basis basis
    cdef Arena memory
    cdef Breakpoint* points
    cdef Breakpoint* waiting  # those that `queue` holds, by ratio
    cdef Heap queue
    cdef int* group_end
    cdef int entering, flips
    cdef double size, step, gain, slope_left

    cdef bint choose(self, double sign, double violation, double tolerance) except -1
    cdef int _collect(self, double sign, double slope) noexcept
    cdef double _nearest(self, int first, int count) noexcept
    cdef int _narrow(self, int count, double slope) noexcept
    cdef int _gather(self, int first, int count, double limit) noexcept
    cdef int _enqueue(self, int first, int count) except -1
    cdef int _dequeue_group(self, int first) noexcept
    cdef int _largest(self, int first, int last) noexcept
