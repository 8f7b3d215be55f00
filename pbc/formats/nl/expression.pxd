from pbc.formats.nl.scanner cimport Scanner
from pbc.formats.nl.terms cimport Terms

cdef class Operation:
    cdef int number, operands_left
    cdef Py_ssize_t start, middle
    cdef double factor
    cdef list numbers

cdef class Expressions:
    cdef Scanner scanner
    cdef Terms terms, defined_terms
    cdef str obstacle
    cdef list pieces
    cdef dict defined
    cdef int variables, all_variables, functions, opcode_width

    cdef int begin(self) except -1
    cdef int add_variable(self, double factor) except -1
    cdef int read(self) except -1
    cdef object read_logic(self)
    cdef int define(self, int variable) except -1
    cdef int _expand(self, int variable, double factor) except -1
    cdef Operation _read_node(self, double factor)
    cdef double _next_factor(self, Operation operation) except? -1
    cdef int _finish(self, Operation operation) except -1
    cdef dict _linear(self, Py_ssize_t start)
    cdef int _piece(self, Operation operation) except -1
    cdef int _multiply(self, Operation operation) except -1
    cdef int _raise(self, Operation operation, double exponent) except -1
    cdef int _give_up(self, Operation operation, str obstacle) except -1
