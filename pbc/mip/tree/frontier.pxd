from pbc.native.memory cimport Arena
from pbc.mip.tree.node_pool cimport Node, NodePool
from pbc.mip.subproblem cimport Subproblem

# A child of a node on the path being searched
cdef struct Pending:
    Node node
    int trail_size  # at the parent
    long long parent  # its serial number

cdef class Frontier:
    cdef Subproblem subproblem
    cdef readonly NodePool pool
    cdef Pending* stack
    cdef unsigned char* bases  # one for each place on the stack
    cdef unsigned char* basis
    cdef long long* slot_owner
    cdef long long parents, live_parent, plunge_nodes, plunge_limit
    cdef Py_ssize_t variables
    cdef int size, capacity, base, tree_slots
    cdef int* cut_places  # among the root's cuts, of those in the LP
    cdef int cut_count, active_cuts  # both are zero while none is idle
    cdef bint depth_first
    cdef bint has_more_rows  # than the nodes' bases cover
    cdef bint is_child  # the latest node's parent is the node before it
    cdef double backtrack, outside_bound
    cdef readonly double dropped_bound
    cdef Arena memory

    cdef int push_children(self, Node* first, Node* second) except -1
    cdef int put_back(self, Node* node) except -1
    cdef bint next(self, Node* node) except -1
    cdef void note_new_rows(self) noexcept
    cdef bint is_too_deep(self) noexcept
    cdef void drop(self, double bound) noexcept
    cdef int _push(self, Node* node) except -1
    cdef bint _may_plunge(self, Pending* pending) noexcept
    cdef int _return_to(self, Pending* pending) except -1
    cdef int _shelve_top(self) except -1
    cdef unsigned char* _with_idle_cuts(self, unsigned char* basis) noexcept
    cdef int _load_basis(self, unsigned char* basis) except -1
    cdef int _jump_to(self, Node* packed) except -1
