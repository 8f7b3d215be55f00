from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows

cdef class ActiveLines:
    cdef Arena memory
    cdef Rows pool
    cdef int size, filled, mapped
    cdef long long work
    cdef int* start
    cdef int* length
    cdef int* room
    cdef int* first
    cdef int* after
    cdef int* before
    cdef int** places
    cdef int** maps
    cdef int* owners

    cdef void clear(self, int longest) noexcept
    cdef int open(self, int line, int room) except -1
    cdef int make_room(self, int line, int more) except -1
    cdef int map_if_long(self, int line) except -1
    cdef int append(self, int line, int member) noexcept
    cdef void link(self, int line) noexcept
    cdef void unlink(self, int line) noexcept
    cdef double remove(self, int line, int member) noexcept

cdef class Nucleus:
    cdef Arena memory
    cdef Meter meter
    cdef ActiveLines columns, rows
    cdef Rows lower, upper, table
    cdef int size, entries, rows_left, columns_left, count, best_row, best_column
    cdef long long work
    cdef double threshold
    cdef int* pivot_row
    cdef int* pivot_column
    cdef double* pivot
    cdef double* largest
    cdef double* multiplier
    cdef int* seen
    cdef int* local_row
    cdef int* dense_rows
    cdef int* dense_columns

    cdef int factorise(self, int row_count, int* row_list, int column_count) except -1
    cdef bint _interrupted(self) except -1
    cdef bint _choose(self) noexcept
    cdef void _measure(self, int column) noexcept
    cdef int _open_step(self, int row, int column, double pivot) except -1
    cdef int _eliminate(self, int row, int column) except -1
    cdef int _update_column(self, int column, double multiple) except -1
    cdef int _update_long_column(self, int column, double multiple) except -1
    cdef int _finish_dense(self) except -1
