from pbc.lp.engine cimport Engine
from pbc.native.memory cimport Arena

# The head of a saved state.
cdef struct Shape:
    int height, width, stride  # rows and columns in use, and the columns rounded up to four
    int pivots  # since the tableau was built
    int tightenings  # since rows and columns were last dropped
    int free_columns  # at least this many are AT_ZERO
    bint stale  # only `status` and the bounds are to be believed
    bint shifted  # `reduced` and `level` are not those of the true costs
    bint unsettled  # a reduced cost may have the wrong sign
    double level  # the scaled objective

cdef class Tableau(Engine):
    cdef Arena memory
    cdef Shape* shape
    cdef unsigned char** saved
    cdef Py_ssize_t head_size, state_size
    cdef double cost_scale
    # By variable
    cdef double* scale
    cdef double* tolerance
    cdef double* low
    cdef double* high
    cdef int* place
    # By row of the tableau
    cdef int* basic
    cdef double* value
    cdef double* floor
    cdef double* ceiling
    cdef double* pivot_column
    cdef int* touched
    # By column of the tableau
    cdef int* nonbasic
    cdef double* reduced
    cdef double* direction
    cdef int* picked
    cdef double* table

    cdef int reshape(self) except -1
    cpdef int refactor(self) except -1
    cpdef int set_bounds(self, int column, double lower, double upper) except -1
    cpdef int save(self, int slot) except -1
    cpdef int restore(self, int slot) except -1
    cdef int inverse_row(self, int variable, double* multipliers) except -1
    cdef int _allocate(self) except -1
    cdef void build(self) noexcept
    cdef void _fill(self) noexcept
    cdef void _bring_in(self, int k) noexcept
    cdef bint _redundant(self, int row) noexcept
    cdef void _shrink(self) noexcept
    cdef void _seat(self, int r, int variable) noexcept
    cdef void price(self) noexcept
    cdef double resting(self, int variable) noexcept
    cdef void rest(self, int k, int status) noexcept
    cdef void move(self, int k, double step) noexcept
    cdef void exchange(self, int r, int k, double start, double target) noexcept
