from pbc.formats.draft cimport Draft
from pbc.formats.scanning cimport Lines

cdef enum:
    END_OF_FILE, SECTION, LABEL, NAME, NUMBER, PLUS, MINUS, AT_MOST, EQUAL, AT_LEAST, OTHER

cdef class Tokens:
    cdef object source
    cdef Draft draft
    cdef Lines lines
    cdef set sections, names_with_semicolon
    cdef readonly str section
    cdef readonly Py_ssize_t line
    cdef int kind
    cdef unsigned char* start
    cdef unsigned char* at
    cdef unsigned char* end
    cdef Py_ssize_t length, steps
    cdef bint may_be_label, has_ended, has_dropped_semicolon

    cdef int step(self) except -1
    cdef str text(self)
    cdef bint is_sign(self) noexcept
    cdef bint is_comparison(self) noexcept
    cdef bint is_symbol(self, unsigned char letter) noexcept
    cdef bint is_word(self, bytes lower_case) except -1
    cdef bint is_odd_name(self) noexcept
    cpdef bint at_section(self) except -1
    cdef bint _next_line(self) except -1
    cdef int _drop_semicolons(self) except -1
    cdef bint _typeset_symbol(self) noexcept
    cdef bint _may_be_keyword(self) noexcept
    cdef bint _label(self) noexcept
    cdef void _number(self) noexcept
    cdef void _name(self) noexcept
    cdef void _symbol(self) noexcept
    cdef unsigned char* _skip_blanks(self, unsigned char* at) noexcept
