"""Covers of a knapsack with a continuous part, lifted superadditively (Marchand and Wolsey, 1999)."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.pbc.mip.cuts.knapsack import Knapsack
from cython.cimports.pbc.mip.cuts.sums import sort_by

from pbc.model import numerics

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)


def lift_mixed_cover(knapsack: Knapsack, by_contribution: cython.bint) -> cython.double:
    """Has the knapsack consider one lifted cover. Returns by how much the cover exceeds the capacity, or 0.

    Binaries are flipped to positive weights. A general integer of negative weight is taken as continuous.
    """
    if knapsack.free:
        return 0
    keys, order, weight = knapsack.keys, knapsack.order, knapsack.weight
    size, candidates, covered = 0, 0, 0.0
    for k in range(knapsack.first, knapsack.count):
        if knapsack.span[k] == 1:
            if weight[k] < 0:
                knapsack.flip(k)
            if k >= knapsack.active and knapsack.value[k] > 0.5:
                order[size] = k
                size += 1
                covered += weight[k]
    for k in range(knapsack.first, knapsack.active):
        if knapsack.span[k] == 1:
            keys[size + candidates] = -knapsack.value[k] * (weight[k] if by_contribution else 1.0)
            order[size + candidates] = k
            candidates += 1
    knapsack.point.meter.work += 8 * (knapsack.count - knapsack.first) + sort_by(keys + size, order + size, candidates)
    least_excess = 10 * LP_NOISE * max(1.0, fabs(knapsack.capacity), 1e-3 * knapsack.mass)
    for _ in range(candidates):
        if covered - knapsack.capacity > least_excess:
            break
        covered += weight[order[size]]
        size += 1
    excess = covered - knapsack.capacity
    if excess <= least_excess:
        return 0

    # The running sums of the cover's weights above the excess, largest first, are the lifting function's steps.
    steps = 0
    for place in range(size):
        k = order[place]
        if weight[k] > excess:
            order[place], order[steps], keys[steps] = order[steps], k, -weight[k]
            steps += 1
    if steps == 0:
        return excess
    knapsack.point.meter.work += 8 * (knapsack.count - knapsack.first) + sort_by(keys, order, steps)
    for step in range(steps):
        keys[step] = (keys[step - 1] if step else 0.0) - keys[step]
    for k in range(knapsack.first, knapsack.count):
        step, last = 0, steps - 1
        while step < last:  # the first sum that reaches the weight
            middle = (step + last) // 2
            if weight[k] > keys[middle]:
                step = middle + 1
            else:
                last = middle
        knapsack.trial[k] = weight[k] if weight[k] < 0 else step * excess + max(weight[k] - keys[step] + excess, 0.0)
    side = -excess
    for place in range(size):
        knapsack.trial[order[place]] = min(weight[order[place]], excess)
        side += knapsack.trial[order[place]]
    knapsack.consider(side, True)
    return excess
