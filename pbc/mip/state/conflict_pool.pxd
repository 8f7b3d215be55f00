from pbc.native.memory cimport Arena
from pbc.mip.state.domain cimport Domain

# It holds when the bound with this key, 2 * column + is_upper, is at least as tight as the value.
cdef packed struct Literal:
    int key
    int value

cdef struct Conflict:
    int first, length  # of its literals
    int next[2]  # in the lists of the two watched keys: 2 * conflict + which watch, or -1
    int watch[2]  # the watched literals' places
    int uses

cdef class ConflictPool:
    cdef Domain domain
    cdef Literal* literals
    cdef Conflict* items
    cdef int* watchers
    cdef int* unsettled
    cdef readonly int count
    cdef int inherited, literal_count, unsettled_count, seen
    cdef readonly long long uses, work
    cdef Arena memory

    cdef bint add(self, Literal* literals, int length) noexcept
    cpdef void make_room(self) noexcept
    cdef bint propagate(self) except -1
    cdef bint is_full(self) noexcept
    cdef bint excludes(self, int number, double* x) noexcept
    cdef bytearray _packed(self, Conflict* conflict)
    cdef bint _holds(self, Literal* literal) noexcept
    cdef bint _fails(self, Literal* literal) noexcept
    cdef void _watch(self, int number, int which, int place) noexcept
    cdef int _visit_watchers(self, int key) except -1
    cdef int _settle(self) except -1
    cdef int _enforce(self, int number, Literal* last) except -1
