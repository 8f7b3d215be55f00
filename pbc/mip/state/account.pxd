from pbc.native.meter cimport Meter

cdef class Account:
    cdef readonly str name
    cdef public long long calls, work, successes, earned, level
    cdef double share, most_share, advance, earlier_search
    cdef Meter meter
    cdef object opening

    cpdef double allowance(self) noexcept
    cpdef double balance(self) noexcept
    cpdef void charge(self, long long work, long long successes, double earned) noexcept
