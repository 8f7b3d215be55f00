from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows

cpdef enum EngineStatus:
    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    AT_ZERO = 3  # nonbasic and free

cpdef enum Verdict:
    OPTIMAL = 0
    INFEASIBLE = 1
    CUTOFF = 2
    ITERATION_LIMIT = 3
    UNBOUNDED = 4
    FAILED = 5
    INTERRUPTED = 6

cdef class Engine:
    cdef readonly int n, m, slots, revision
    cdef readonly long long iterations
    cdef readonly double objective, primal_tolerance
    cdef readonly double pivot_threshold
    cdef readonly Rows rows
    cdef readonly Meter meter
    cdef Arena column_memory, row_memory
    cdef double* cost
    cdef double* lower
    cdef double* upper
    cdef double* x
    cdef double* y
    cdef unsigned char* status

    cpdef int run(self, double cutoff, long long iteration_limit) except -1
    cpdef int set_bounds(self, int column, double lower, double upper) except -1
    cpdef int refactor(self) except -1
    cpdef int save(self, int slot) except -1
    cpdef int restore(self, int slot) except -1
    cdef int inverse_row(self, int variable, double* multipliers) except -1
    cdef bint penalties(self, int* columns, int count, double* rates) noexcept
    cdef int reshape(self) except -1

    cdef int load_basis(self, unsigned char* status) except -1
    cdef int set_cost(self, double* cost) except -1
    cpdef int add_rows(self, Rows rows) except -1
    cdef int keep_rows(self, unsigned char* wanted) except -1
    cdef int _fit_rows(self) except -1
