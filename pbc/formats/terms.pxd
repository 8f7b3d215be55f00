cdef struct Term:
    int first
    int second
    double value

cdef class Terms:
    cdef Term* items
    cdef Py_ssize_t count, capacity

    cdef int add(self, int first, int second, double value) except -1
    cdef bint is_constant(self, Py_ssize_t start) noexcept
    cdef bint has_products(self, Py_ssize_t start) noexcept
    cdef double pop_constant(self, Py_ssize_t start) noexcept
    cdef void scale(self, Py_ssize_t start, double factor) noexcept
    cdef Py_ssize_t merge(self, Py_ssize_t start, Py_ssize_t end) except -1
    cdef int multiply(self, Py_ssize_t start, Py_ssize_t middle, double factor) except -1
