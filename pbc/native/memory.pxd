cdef class Arena:
    cdef void** blocks
    cdef Py_ssize_t count, capacity

    cdef void* take(self, Py_ssize_t size) except NULL
    cdef double* doubles(self, Py_ssize_t count) except NULL
    cdef int* ints(self, Py_ssize_t count) except NULL
    cdef unsigned char* bytes(self, Py_ssize_t count) except NULL
    cdef double* copy_doubles(self, object values) except NULL
    cdef int* copy_ints(self, object values) except NULL
    cdef unsigned char* copy_bytes(self, object values) except NULL
    cdef void* copy(self, object array) except NULL

cdef void* resized(void* block, Py_ssize_t size) except NULL
cdef void* data_of(object buffer) except? NULL
cdef object double_array(double* values, Py_ssize_t count)
cdef object int_array(int* values, Py_ssize_t count)
cdef object byte_array(unsigned char* values, Py_ssize_t count)
