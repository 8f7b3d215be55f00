from pbc.native.rows cimport Rows

cdef double power_of_two(double value) noexcept
cdef int scale_factors(Rows rows, int n, double* row_scale, double* column_scale) except -1
