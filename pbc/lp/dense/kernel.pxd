from pbc.lp.dense.tableau cimport Tableau
from pbc.lp.stall cimport StallWatch
from pbc.native.heap cimport Heap
from pbc.native.memory cimport Arena
from pbc.native.random cimport Random

cdef class DenseKernel(Tableau):
    cdef Random random
    cdef StallWatch watch
    cdef Heap queue
    cdef Arena scratch
    cdef double* slope  # by candidate of the ratio test: how fast its reduced cost falls,
    cdef double* room  # and how far it can
    cdef int* flipped
    cdef int flips
    cdef long long last_iteration

    cpdef int run(self, double cutoff, long long iteration_limit) except -1
    cdef bint penalties(self, int* columns, int count, double* rates) noexcept
    cdef void _settle(self) noexcept
    cdef double _wrongness(self, int k) noexcept
    cdef void _flip(self, int k) noexcept
    cdef int _dual(self, double cutoff) except -1
    cdef void _pivot(self, int r, int k, int status) noexcept
    cdef int _leaving_row(self) noexcept
    cdef int _candidates(self, int r, double sign) noexcept
    cdef int _entering_column(self, int r, double sign, double shortfall) except -2
    cdef int _entering_by_heap(self, int count, double shortfall, int passed, int chosen, double chosen_slope) except -2
    cdef double _largest_dual(self) noexcept
    cdef void _perturb(self) noexcept
    cdef int _primal(self) except -1
    cdef bint _primal_step(self, int k) noexcept
    cdef void _publish_duals(self, int r, double step, double cost_weight) noexcept
    cdef void _publish_point(self) noexcept
