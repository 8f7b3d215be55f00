from pbc.lp.engine cimport Engine
from pbc.lp.sparse.factor cimport Factor
from pbc.lp.sparse.factorise cimport Factoriser
from pbc.lp.sparse.lists cimport Packed, Word
from pbc.lp.sparse.matrix cimport ScaledMatrix
from pbc.lp.sparse.solves cimport TriangularSolver
from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter

cdef enum:
    EITHER_WAY = 2  # the `move` of a free nonbasic variable

cdef struct Basic:
    double value
    double lower  # widened by the variable's tolerance
    double upper
    double weight  # the squared length of its row of the inverse

cdef class Basis:
    cdef int n, m, size, journal_mask, pivots
    cdef long long logged, applied
    cdef bint factored, shifted, dual_feasible, phase_one, moved, fresh, drifted
    cdef double objective, cost_scale, dual_tolerance
    cdef Arena memory
    cdef Meter meter
    cdef ScaledMatrix matrix
    cdef Factoriser factoriser
    cdef TriangularSolver solver
    cdef Factor factor
    cdef list factors
    cdef unsigned char* status
    cdef double* column_lower
    cdef double* column_upper
    cdef double* row_lower
    cdef double* row_upper
    cdef double* lower
    cdef double* upper
    cdef double* tolerance
    cdef double* true_cost
    cdef double* cost
    cdef double* reduced
    cdef double* value
    cdef double* known_weight
    cdef signed char* move
    cdef int* position
    cdef int* head
    cdef int* chosen
    cdef int* journal
    cdef Basic* basics
    cdef Word* suspects
    cdef Packed row

    cdef void load_costs(self, double* cost) noexcept
    cdef void log(self, int variable) noexcept
    cdef void scale_bounds(self, int variable) noexcept
    cdef void place(self, int variable, int status) noexcept
    cdef void _seat(self, int variable, int position) noexcept
    cdef void _settle(self, int variable) noexcept
    cdef void settle_all(self) noexcept
    cdef void shift(self, int variable, double amount) noexcept
    cdef void shift_infeasibilities(self) noexcept
    cdef void remove_shifts(self) noexcept
    cdef void use_factor(self, Factor factor) noexcept
    cdef void remember_weights(self) noexcept
    cdef int factorise(self) except -1
    cdef double _reduced_cost(self, int column) noexcept
    cdef bint raise_threshold(self) noexcept
    cdef void compute_duals(self) noexcept
    cdef double largest_dual(self) noexcept
    cdef void compute_primal(self) noexcept
    cdef int refresh(self) except -1
    cdef void load_bounds(self) noexcept
    cdef int prepare(self) except -1
    cdef void _apply_bounds(self, int variable) noexcept
    cdef void flip(self, int variable) noexcept
    cdef void _note_move(self, int variable, double before) noexcept
    cdef void apply_moves(self) noexcept
    cdef bint worn(self, double share) noexcept
    cdef void invert_row(self, int position) noexcept
    cdef double solve_entering(self, int variable, int position) noexcept
    cdef int exchange(self, int position, int entering, double pivot, int status, double value) except -1
    cdef void _update_basics(self, double step, double pivot) noexcept
