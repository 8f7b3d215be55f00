"""A sum of rows as a mixed knapsack, by bound substitution (Marchand and Wolsey, 2001), and its cuts put back."""

import cython
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.pbc.mip.cuts.knapsack import (
    ABOVE_LOWER,
    ABOVE_VARIABLE_LOWER,
    BELOW_UPPER,
    BELOW_VARIABLE_UPPER,
    BINARY,
    FLOW,
    FREE,
    NEAREST,
    SIMPLE,
    SWITCHED,
)
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)
LEAST_EFFICACY = cython.declare(cython.double, numerics.LEAST_EFFICACY)


@cython.final
@cython.cclass
class Knapsack:
    """Sum of weight[k] * t[k] <= capacity, where t[k] >= 0 is the distance of variable[k] from a bound.

    Terms before `first` are continuous with negative weights, and together add -`slack` at the point. The others
    are integer, at most span[k], and worth value[k], which is zero from `active` on. A generator writes a cut's
    coefficients for the integer terms to `trial` and calls `consider`; `emit` then offers the best to the pool.
    `keys` and `order` are scratch space.
    """

    def __init__(self, point: SeparationPoint) -> None:
        size = point.n + point.m + 2
        memory: Arena = Arena()
        self.point, self.memory = point, memory
        self.integers, self.cut = SparseSum(point.n + point.m), SparseSum(point.n)
        self.variable, self.order, self.kind = memory.ints(size), memory.ints(size), memory.bytes(size)
        self.weight, self.value, self.span = memory.doubles(size), memory.doubles(size), memory.doubles(size)
        self.trial, self.best, self.keys = memory.doubles(size), memory.doubles(size), memory.doubles(size)
        self.excess = 0
        point.meter.work += 2000 + 10 * size

    def load(self, equation: SparseSum, sign: cython.double, rule: cython.int) -> cython.bint:
        """Relaxes sign * equation = 0 to a knapsack. False if it cannot be, or has no integer off its bounds."""
        point: SeparationPoint = self.point
        integers: SparseSum = self.integers
        integers.clear()
        self.count = self.free = self.switched = 0
        self.slack = self.slack_squares = self.efficacy = 0
        error = 0.0
        point.meter.work += 40 + 14 * equation.count
        for k in range(equation.count):
            v = equation.index[k]
            a = sign * equation.value[v]
            if point.lower[v] == point.upper[v] or equation.is_noise(v):
                bound = point.lower[v] if a > 0 else point.upper[v]
                if fabs(bound) < INFINITY:
                    integers.add_side(-a * bound)
                error += equation.term_error(v, point.x[v], fabs(bound) == INFINITY)
                continue
            error += equation.term_error(v, point.x[v], False)
            kind = self._choose(v, a, rule)
            if kind < 0:
                integers.add(v, a)
            elif not self._add_continuous(v, a, kind):
                return False
        self.first = self.count
        for k in range(integers.count):
            v = integers.index[k]
            if point.room(v) > LP_NOISE:
                self._add_integer(v, integers.value[v])
        self.active = self.count
        if self.active == self.first:
            return False
        for k in range(integers.count):
            v = integers.index[k]
            if point.room(v) <= LP_NOISE:
                self._add_integer(v, integers.value[v])
        point.meter.work += 12 * integers.count
        self.capacity, self.mass = integers.total_side() + error, integers.side_mass
        return True

    def _choose(self, v: cython.int, a: cython.double, rule: cython.int) -> cython.int:
        """The kind of term that a continuous variable becomes, or -1 to keep it integer."""
        point: SeparationPoint = self.point
        below, above = point.x[v] - point.lower[v], point.upper[v] - point.x[v]
        plain = v >= point.n or rule == SIMPLE
        if point.integer[v] and v < point.n and point.upper[v] - point.lower[v] == 1:
            return -1
        if rule == BINARY:
            side: cython.int = a < 0
            return side if plain or point.switch[2 * v + side] < 0 else ABOVE_VARIABLE_LOWER + side
        if point.integer[v] and (
            plain or not point.flowing[v] and (point.inner_room(v) > LP_NOISE or point.room(v) <= LP_NOISE)
        ):
            return -1
        if plain:
            return ABOVE_LOWER if below <= above else BELOW_UPPER
        if rule != NEAREST and point.switch[2 * v + 1] >= 0 and below < INFINITY:
            if rule == SWITCHED:
                return BELOW_VARIABLE_UPPER
            if rule == FLOW:
                size = fabs(point.slope[2 * v + 1])
                on = point.x[point.switch[2 * v + 1]]
                on = on if point.slope[2 * v + 1] > 0 else 1 - on
                share = self.excess / fabs(a)
                needed = (size - share if a > 0 else min(size, share)) * on
                return BELOW_VARIABLE_UPPER if below >= needed - LP_NOISE else ABOVE_LOWER
        side = a < 0
        if fabs(point.gap[2 * v] - point.gap[2 * v + 1]) > LP_NOISE:
            side = point.gap[2 * v + 1] < point.gap[2 * v]
        if point.switch[2 * v + side] >= 0:
            # A variable bound that is no nearer is still worth having if the term is then dropped.
            if side == (a < 0) or point.gap[2 * v + side] < (above if side else below) - LP_NOISE:
                return ABOVE_VARIABLE_LOWER + side
        return -1 if point.integer[v] and rule == NEAREST else side

    def _add_continuous(self, v: cython.int, a: cython.double, kind: cython.int) -> cython.bint:
        point: SeparationPoint = self.point
        side = kind & 1
        if kind >= ABOVE_VARIABLE_LOWER:
            bound, distance = point.base[2 * v + side], point.gap[2 * v + side]
            self.integers.add(point.switch[2 * v + side], a * point.slope[2 * v + side])
            self.switched += 1
        else:
            bound = point.upper[v] if side else point.lower[v]
            distance = max(bound - point.x[v] if side else point.x[v] - bound, 0.0)
            if fabs(bound) == INFINITY:
                return False
        self.integers.add_side(-a * bound)
        weight = -a if side else a
        if weight < 0:
            self.variable[self.count], self.kind[self.count], self.weight[self.count] = v, kind, weight
            self.count += 1
            self.slack -= weight * distance
            self.slack_squares += (weight * point.norm[v]) ** 2
        return True

    def _add_integer(self, v: cython.int, a: cython.double) -> cython.void:
        point: SeparationPoint = self.point
        k = self.count
        self.count += 1
        self.variable[k], self.span[k] = v, point.upper[v] - point.lower[v]
        below, above = point.x[v] - point.lower[v], point.upper[v] - point.x[v]
        if below == INFINITY and above == INFINITY:
            self.kind[k], self.weight[k], self.value[k] = FREE, a, point.x[v]
            self.free += 1
        elif below <= above:
            self.kind[k], self.weight[k], self.value[k] = ABOVE_LOWER, a, max(below, 0.0)
            self.integers.add_side(-a * point.lower[v])
        else:
            self.kind[k], self.weight[k], self.value[k] = BELOW_UPPER, -a, max(above, 0.0)
            self.integers.add_side(-a * point.upper[v])

    def flip(self, k: cython.int) -> cython.void:
        """Measures an integer term with a finite span from its other bound. Only active ones may flip before MIR."""
        self.capacity -= self.weight[k] * self.span[k]
        self.mass = max(self.mass, fabs(self.weight[k] * self.span[k]))
        self.weight[k] = -self.weight[k]
        self.value[k] = self.span[k] - self.value[k]
        self.kind[k] ^= 1

    def rate(self, violation: cython.double, slack_factor: cython.double) -> cython.double:
        """The efficacy of `trial`, without the terms that their bounds keep from helping to satisfy it."""
        squares = self.slack_squares * slack_factor * slack_factor + 1e-30
        for k in range(self.first, self.count):
            c = self.trial[k]
            if (self.value[k] if c > 0 else self.span[k] - self.value[k]) > LP_NOISE or self.kind[k] == FREE:
                squares += (c * self.point.norm[self.variable[k]]) ** 2
        self.point.meter.work += 10 + 3 * (self.count - self.first)
        return violation / sqrt(squares)

    def consider(self, side: cython.double, has_slack: cython.bint) -> cython.void:
        """Remembers trial @ t <= side, with the continuous terms as they are or without them, if it is the best."""
        point: SeparationPoint = self.point
        violation = -side - (self.slack if has_slack else 0.0)
        for k in range(self.first, self.count):
            violation += self.trial[k] * self.value[k]
        efficacy = self.rate(violation, has_slack)
        if not efficacy > max(self.efficacy, LEAST_EFFICACY):
            return
        self.efficacy, self.best_has_slack = efficacy, has_slack
        self.best_mass = fabs(side) + (self.mass if has_slack else 0.0)
        for k in range(self.first, self.count):
            v = self.variable[k]
            self.best[k] = -self.trial[k] if self.kind[k] == BELOW_UPPER else self.trial[k]
            if self.kind[k] != FREE:
                shift = self.best[k] * (point.upper[v] if self.kind[k] == BELOW_UPPER else point.lower[v])
                side += shift
                self.best_mass += fabs(shift)
        self.best_side = side
        point.meter.work += 5 * (self.count - self.first)

    def emit(self, pool: CutPool) -> cython.bint:
        if self.efficacy == 0:
            return False
        point: SeparationPoint = self.point
        cut: SparseSum = self.cut
        cut.clear()
        cut.add_side(self.best_side)
        cut.side_mass = self.best_mass
        for k in range(self.first if self.best_has_slack else 0):
            v, side = self.variable[k], self.kind[k] & 1
            a = -self.weight[k] if side else self.weight[k]
            point.add_term(cut, v, a)
            if self.kind[k] >= ABOVE_VARIABLE_LOWER:
                cut.add(point.switch[2 * v + side], -a * point.slope[2 * v + side])
                cut.add_side(a * point.base[2 * v + side])
            else:
                cut.add_side(a * (point.upper[v] if side else point.lower[v]))
        for k in range(self.first, self.count):
            point.add_term(cut, self.variable[k], self.best[k])
        point.meter.work += 6 * self.count
        return pool.offer(point, cut)
