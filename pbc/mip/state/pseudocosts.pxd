from pbc.native.memory cimport Arena

# Sums for one direction of one column
cdef struct BranchSums:
    double gain  # of the objective, per unit of distance
    double gains
    double inferences  # bounds that propagation then changed
    double cutoffs
    double trials
    double conflicts  # learnt that hold this bound

cdef class Pseudocosts:
    cdef BranchSums* records  # by 2 * column + is_up
    cdef BranchSums total
    cdef int n
    cdef object initial
    cdef Arena memory

    cdef void add_gain(self, int column, bint is_up, double distance, double gain) noexcept
    cdef void add_trial(self, int column, bint is_up, int inferences, bint cut_off) noexcept
    cdef void add_conflict(self, int column, bint is_up) noexcept
    cdef double unit_gain(self, int column, bint is_up) noexcept
    cdef double mean_gain(self) noexcept
    cdef double samples(self, int column) noexcept
    cdef double score(self, int column, double down, double up) noexcept
