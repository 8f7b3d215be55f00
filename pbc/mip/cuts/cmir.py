"""Complemented mixed-integer rounding of one knapsack (Marchand and Wolsey, 2001)."""

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pbc.mip.cuts.knapsack import FREE, Knapsack

from pbc.model import numerics

SUM_ROUNDOFF = cython.declare(cython.double, numerics.SUM_ROUNDOFF)
LEAST_VIOLATION = cython.declare(cython.double, numerics.LEAST_VIOLATION)
CANCELLATION = cython.declare(cython.double, numerics.CANCELLATION)
NEGLIGIBLE = cython.declare(cython.double, numerics.NEGLIGIBLE)
LEAST_FRACTION = cython.declare(cython.double, 0.005)  # of the divided capacity, from either integer
LARGEST_QUOTIENT = cython.declare(cython.double, 1e8)  # beyond this a fraction has too few digits
MOST_DIVISORS = cython.declare(cython.int, 12)
MOST_FLIPS = cython.declare(cython.int, 20)


def round_with(knapsack: Knapsack, divisor: cython.double) -> cython.void:
    """Has the knapsack consider its rounding after division by `divisor`."""
    if _efficacy(knapsack, divisor) > 0:
        quotient = knapsack.capacity * (1 / divisor)
        scale = divisor * (1 - (quotient - floor(quotient)))
        for k in range(knapsack.first, knapsack.count):
            knapsack.trial[k] *= scale
        knapsack.consider(floor(quotient) * scale, True)


def round_best(knapsack: Knapsack) -> cython.void:
    """Searches for a divisor among the active weights, halves it, and then tries each term's other bound."""
    tried: cython.p_double = knapsack.keys
    tried[0] = 1
    count, largest = 1, 0.0
    for k in range(knapsack.first, knapsack.active):
        size = fabs(knapsack.weight[k])
        largest = max(largest, size)
        known = count >= MOST_DIVISORS or size < NEGLIGIBLE
        for t in range(count):
            known = known or fabs(tried[t] - size) <= 1e-6 * size
        if not known:
            tried[count] = size
            count += 1
    tried[count] = largest + 1
    best, divisor = 0.0, 0.0
    for t in range(count + 1):
        efficacy = _efficacy(knapsack, tried[t])
        if efficacy > best:
            best, divisor = efficacy, tried[t]
    if best == 0:
        return
    smaller = divisor
    for _ in range(3):
        smaller /= 2
        efficacy = _efficacy(knapsack, smaller)
        if efficacy > best * 1.0001:
            best, divisor = efficacy, smaller
    for k in range(knapsack.first, min(knapsack.active, knapsack.first + MOST_FLIPS)):
        if knapsack.span[k] < INFINITY:
            capacity, mass = knapsack.capacity, knapsack.mass
            knapsack.flip(k)
            efficacy = _efficacy(knapsack, divisor)
            if efficacy > best * 1.0001:
                best = efficacy
            else:
                knapsack.flip(k)
                knapsack.capacity, knapsack.mass = capacity, mass
    round_with(knapsack, divisor)


@cython.cfunc
@cython.exceptval(check=False)
def _efficacy(knapsack: Knapsack, divisor: cython.double) -> cython.double:
    """Zero unless the rounding is safe and violated. Otherwise `trial` holds it, over the divisor."""
    scale = 1 / divisor
    quotient = knapsack.capacity * scale
    fraction = quotient - floor(quotient)
    knapsack.point.meter.work += 15
    if not LEAST_FRACTION < fraction < 1 - LEAST_FRACTION or knapsack.mass * scale > LARGEST_QUOTIENT:
        return 0
    stretch = 1 / (1 - fraction)
    violation = -floor(quotient) - knapsack.slack * scale * stretch
    for k in range(knapsack.first, knapsack.active):
        weight = knapsack.weight[k] * scale
        knapsack.trial[k] = _rounded(weight, stretch)
        if knapsack.kind[k] == FREE:
            knapsack.trial[k] = floor(weight + 0.5)
            if fabs(weight - knapsack.trial[k]) > CANCELLATION:
                return 0
        violation += knapsack.trial[k] * knapsack.value[k]
    knapsack.point.meter.work += 6 * (knapsack.active - knapsack.first)
    if violation <= LEAST_VIOLATION:
        return 0
    for k in range(knapsack.active, knapsack.count):
        knapsack.trial[k] = _rounded(knapsack.weight[k] * scale, stretch)
    knapsack.point.meter.work += 4 * (knapsack.count - knapsack.active)
    return knapsack.rate(violation, scale * stretch)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _rounded(weight: cython.double, stretch: cython.double) -> cython.double:
    """Measured from the next whole number up, so that a tiny negative weight keeps its digits: its term may be huge."""
    up = floor(weight + SUM_ROUNDOFF) + 1
    return up - min((up - weight) * stretch, 1.0)
