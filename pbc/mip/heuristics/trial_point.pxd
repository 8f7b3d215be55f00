from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows
from pbc.mip.subproblem cimport Subproblem

cdef class TrialPoint:
    cdef Subproblem subproblem
    cdef Meter meter
    cdef Rows rows, columns
    cdef int n, m, violated_count
    cdef double* x
    cdef double* lower
    cdef double* upper
    cdef double* cost
    cdef unsigned char* integer
    cdef double* activity
    cdef int* violated
    cdef int* place  # of each row in `violated`, or -1
    cdef int* column_end  # in `columns`, before the objective's entry
    cdef int* locks  # by 2 * column + is_up: the rows that a move that way may violate
    cdef Arena memory
    cdef double tolerance

    cdef void count_locks(self) noexcept
    cdef void load(self, double* x) noexcept
    cdef void move(self, int column, double value) noexcept
    cdef double room(self, int column, bint is_up) noexcept
    cdef double objective(self) noexcept
    cdef int submit(self, str source, long long deadline) except -1
    cdef bint complete(self, str source, long long deadline) except -1
    cdef void _file(self, int row) noexcept
