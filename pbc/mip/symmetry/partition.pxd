from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows

cdef struct Touch:
    unsigned long long key
    int cell
    int vertex

cdef class Partition:
    cdef int n, split_count, head, tail, touch_count
    cdef unsigned long long trace
    cdef int* order
    cdef int* place
    cdef int* cell
    cdef int* size
    cdef int* splits
    cdef int* queue
    cdef int* slot
    cdef unsigned char* queued
    cdef Touch* touches
    cdef Rows edges
    cdef Arena memory
    cdef Meter meter

    cdef void colour(self, double* colours, int width) noexcept
    cdef void copy(self, Partition other) noexcept
    cdef unsigned long long single_out(self, int vertex) noexcept
    cdef void undo(self, int split_count) noexcept
    cdef void _refine(self) noexcept
    cdef void _split_touched(self) noexcept
    cdef void _split(self, Touch* touches, int count) noexcept
    cdef void _enqueue(self, int cell) noexcept

cdef unsigned long long scramble(unsigned long long bits) noexcept
