from pbc.formats.terms cimport Terms

cdef object compressed(Terms entries, int rows, int columns)
