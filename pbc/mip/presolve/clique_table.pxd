from pbc.native.memory cimport Arena
from pbc.native.rows cimport Rows
from pbc.mip.presolve.working_model cimport WorkingModel

cdef class CliqueTable:
    cdef WorkingModel w
    cdef Arena arena
    cdef Rows cliques, of_literal
    cdef int* source
    cdef int* degree
    cdef int* literal_mark
    cdef int* clique_mark
    cdef int stamp

    cdef int extract(self, int i, int sign) except -1
    cdef int neighbours(self, int literal, int* found) noexcept
    cdef int keep_neighbours(self, int literal, int* candidates, int count) noexcept
