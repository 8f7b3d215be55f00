from pbc.native.heap cimport Heap
from pbc.mip.state.domain cimport Domain

# An open node: its parent's bounds with one more, and what is known of it.
cdef struct Node:
    double bound
    double estimate
    double value  # of the column in the parent's LP, or the place at which the set is split
    int column  # -1 at the root; after the columns come the sets
    int is_up
    int depth
    int change_bytes  # of a packed node

cdef class NodePool:
    cdef Domain domain
    cdef Heap by_priority, by_bound
    cdef unsigned char* data
    cdef Py_ssize_t used, capacity
    cdef Py_ssize_t given_bytes  # at the start of `data`: the nodes that came in blocks
    cdef Py_ssize_t* offsets  # by node; -1 once it is taken
    cdef int added, offset_capacity, variables, basis_bytes, rule, bound_interval, picks
    cdef readonly int count, given_taken

    cdef int add(self, Node* node, int first, int last, unsigned char* basis) except -1
    cdef double best_bound(self) noexcept
    cdef Node* take(self) noexcept
    cdef void read_basis(self, Node* node, unsigned char* basis) noexcept
    cdef int apply_changes(self, Node* node) except -1
    cdef Node* _reserve(self, Py_ssize_t change_bytes) except NULL
    cdef int _commit(self, Node* node) except -1
    cdef double _priority(self, Node* node) noexcept
    cdef Node* _take_from(self, Heap heap) noexcept
    cdef unsigned char* _changes(self, Node* node) noexcept
