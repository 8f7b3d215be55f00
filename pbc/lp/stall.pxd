cdef enum:
    LOOK_INTERVAL = 64

cdef class StallWatch:
    cdef double best  # a kernel moves it along when it perturbs the costs
    cdef double perturbation  # the least that is worth making, from now to the end of the solve

    cdef void start(self) noexcept
    cdef bint is_stalled(self, double level, double largest_dual) noexcept
