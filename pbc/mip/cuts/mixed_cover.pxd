from pbc.mip.cuts.knapsack cimport Knapsack

cdef double lift_mixed_cover(Knapsack knapsack, bint by_contribution) noexcept
