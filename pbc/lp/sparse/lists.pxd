from pbc.native.memory cimport Arena
from pbc.native.rows cimport Rows

ctypedef unsigned long long Word  # 64 members of a set of numbers

cdef extern from *:
    int lowest_bit "__builtin_ctzll"(Word word) nogil
    int leading_zeros "__builtin_clzll"(Word word) nogil

cdef struct Packed:
    int count
    int* index
    double* value

cdef inline int one_if(bint condition) noexcept:  # adding a bare comparison would make a counter a Python object
    return condition

cdef inline int highest_bit(Word word) noexcept:
    return 63 ^ leading_zeros(word)

cdef inline Word bit(int member) noexcept:
    return (<Word>1) << (member & 63)

cdef inline Word bits_above(int member) noexcept:
    return (~(<Word>1)) << (member & 63)

cdef inline Word bits_below(int member) noexcept:
    return bit(member) - 1

cdef inline void insert(Word* members, int member) noexcept:
    members[member >> 6] |= bit(member)

cdef inline int words_for(int members) noexcept:
    return (members + 63) >> 6

cdef Word* new_words(Arena arena, int count) except NULL
cdef Packed new_packed(Arena arena, int capacity) except *
cdef int transpose(Rows source, int count, Rows target) except -1
cdef int note_owners(Rows lists, int first, Rows owners) except -1
