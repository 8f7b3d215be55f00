from pbc.mip.cuts.knapsack cimport Knapsack

cdef void round_with(Knapsack knapsack, double divisor) noexcept
cdef void round_best(Knapsack knapsack) noexcept
