from pbc.native.memory cimport Arena
from pbc.native.meter cimport Meter
from pbc.native.rows cimport Rows
from pbc.mip.presolve.changes cimport Changes
from pbc.mip.presolve.lines cimport Activity, Nonzero, Keyed, Line

cdef class WorkingModel:
    cdef Arena arena
    cdef Meter meter
    cdef readonly object settings
    cdef readonly bint dual_reductions, infeasible, debug_lost
    cdef readonly int row_count, column_count, live_rows, live_columns, nonzeros
    cdef Line* rows
    cdef Line* columns
    cdef Activity* activity
    cdef double* reach
    cdef double* lasting_error
    cdef double* cost
    cdef double offset
    cdef double tolerance
    cdef unsigned char* integer
    cdef unsigned char* protected
    cdef unsigned char* tightenings
    cdef unsigned char* probes
    cdef double* debug

    cdef Nonzero* spare
    cdef int spare_count
    cdef int* fixed
    cdef int fixed_count
    cdef int* index_buffer
    cdef double* value_buffer
    cdef Keyed* keyed_buffer

    cdef double* values
    cdef Rows steps
    cdef bytearray step_integer

    cdef Changes row_changes, column_changes
    cdef int reader
    cdef readonly long long finds
    cdef long long stop_at, reward, work_limit
    cdef double seconds_left

    cdef bint halted(self) except -1
    cdef int next_row(self) except -2
    cdef int next_column(self) except -2
    cdef void found(self) noexcept

    cdef bint is_binary(self, int j) noexcept
    cdef bint may_move(self, int j, int direction) noexcept
    cdef int only_lock(self, int j, int direction) noexcept
    cdef double least_without(self, int i, int sign, int j, double value) noexcept
    cdef double slack(self, int i, int sign) noexcept
    cdef double excess(self, int i, int sign) noexcept
    cdef double side_error(self, int i, int sign) noexcept
    cdef double safe_side(self, int i, int sign) noexcept
    cdef double error(self, int i, int sign) noexcept
    cdef double implied_bound(self, int i, int j, double value, int direction, bint integer) noexcept
    cdef bint is_implied(self, int j, int direction, bint integer) noexcept
    cdef bint makes_integer(self, int i, int j, double value) noexcept
    cdef double measure_reach(self, int i) noexcept
    cdef int find(self, int i, int j) noexcept
    cdef bint check_row(self, int i) noexcept

    cdef void count_term(self, int i, int j, double value, int times) noexcept
    cdef void set_bound(self, int j, int direction, double bound) noexcept
    cdef bint tighten(self, int j, int direction, double bound) noexcept
    cdef void blur(self, int j, double error) noexcept
    cdef void fix(self, int j, double value) noexcept
    cdef void fix_by_choice(self, int j, double value) noexcept
    cdef void remove_fixed(self) noexcept
    cdef void remove_column(self, int j) noexcept
    cdef void set_side(self, int i, int sign, double value, double error) noexcept
    cdef void shift_side(self, int i, int sign, double amount) noexcept
    cdef void shift_row(self, int i, double amount) noexcept
    cdef void add_error(self, int i, double error) noexcept
    cdef void inherit_error(self, int i, int equation, double factor) noexcept
    cdef void drop_row(self, int i) noexcept
    cdef void set_value(self, int i, int place, double value) noexcept
    cdef int add_value(self, int i, int j, double change) except -1
    cdef int make_room(self, Line* line) except -1
    cdef void expect(self, double actual, double wanted) noexcept
    cdef double debug_activity(self, int i) noexcept

    cdef int copy_row(self, int i, int j) noexcept
    cdef int record(self, int length, double lower, double upper) except -1
    cdef int record_bounds(self, int j) except -1
