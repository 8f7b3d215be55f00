cdef class Rows:
    cdef readonly int count
    cdef int row_capacity, entry_capacity
    cdef int* start
    cdef int* index
    cdef double* value
    cdef double* lower
    cdef double* upper

    cdef int reserve(self, int rows, int entries) except -1
    cdef int append(self, int length, int* index, double* value, double lower, double upper) except -1
    cpdef int extend(self, Rows other) except -1
    cdef void keep(self, unsigned char* wanted) noexcept
    cdef double activity(self, int row, double* x) noexcept
    cpdef Rows transposed(self, int columns)

cpdef Rows rows_of(object matrix, object lower, object upper)
