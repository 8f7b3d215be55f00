from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows

cdef class CliqueTable:
    cdef readonly Rows cliques
    cdef Rows by_literal
    cdef Meter meter
    cdef Arena memory
    cdef int literals, indexed, most_entries, stamp
    cdef int* degree  # the sum of the sizes of a literal's cliques
    cdef int* literal_mark
    cdef int* clique_mark

    cdef int add(self, int* literals, int count, int origin) except -1
    cdef int add_knapsack(self, double* keys, int* literals, int count, double room, int whole, int part) except -1
    cdef Rows memberships(self)
    cdef int neighbours(self, int literal, int* found) noexcept
    cdef int keep_neighbours(self, int literal, int* candidates, int count) noexcept
