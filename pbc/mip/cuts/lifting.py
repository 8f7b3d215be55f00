"""Covers of a binary knapsack, lifted up and down in sequence (Gu, Nemhauser and Savelsbergh, 1998).

The knapsack is read as a multiple-choice one: of each group of terms at most one is 1, so the group takes exactly
one of its options, "none" among them. A plain binary is a group with two options. Weights are shifted so that each
group's lightest option weighs nothing, which also takes care of negative ones.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.mip.cuts.knapsack import BELOW_UPPER, Knapsack
from cython.cimports.pbc.mip.cuts.lifting import Option
from cython.cimports.pbc.mip.cuts.sums import sort_by
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

LEAST_VIOLATION = cython.declare(cython.double, numerics.LEAST_VIOLATION)
MOST_PROFIT = cython.declare(cython.int, 400)  # the size of the lifting table
LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)


@cython.final
@cython.cclass
class Lifter:
    """Group g has options start[g] up to start[g + 1], by rising weight.

    `resting[g]` is its lightest option that the point uses, and `chosen[g]` the option in the cover.
    `lightest[p]`, for p up to `top`, is the least weight at which the lifted groups make a profit of p or more.
    """

    def __init__(self, knapsack: Knapsack) -> None:
        size = knapsack.point.n + knapsack.point.m + 1
        self.knapsack, self.memory = knapsack, Arena()
        self.options = cython.cast(cython.pointer(Option), self.memory.take(2 * size * cython.sizeof(Option)))
        self.start, self.chosen, self.resting = self.memory.ints(size), self.memory.ints(size), self.memory.ints(size)
        self.lightest = self.memory.doubles(MOST_PROFIT + 1)

    def lift_covers(self, labels: cython.p_int) -> cython.void:
        """Has the knapsack consider two lifted covers, if it is all binary.

        Terms with the same label are a group. Without labels each stands alone.
        """
        if self._arrange(labels):
            for by_ratio in range(2):
                if self._find_cover(by_ratio) and self._lift():
                    self._propose()
                if self.knapsack.active - self.knapsack.first == 1:
                    break

    def _arrange(self, labels: cython.p_int) -> cython.bint:
        knapsack: Knapsack = self.knapsack
        count, keys, order = knapsack.count, knapsack.keys, knapsack.order
        if knapsack.first > 0:
            return False
        for k in range(count):
            if knapsack.span[k] != 1:
                return False
        for k in range(count):
            if knapsack.kind[k] == BELOW_UPPER:
                knapsack.flip(k)
            keys[k], order[k] = labels[k] if labels else k, k
        if labels:
            knapsack.point.meter.work += sort_by(keys, order, count)
        self.capacity, self.groups = knapsack.capacity, 0
        mass, filled, first = knapsack.mass, 0, 0
        while first < count:
            last = first + 1
            while last < count and keys[last] == keys[first]:
                last += 1
            unused = 1.0
            for place in range(first, last):
                keys[place] = knapsack.weight[order[place]]
                unused -= knapsack.value[order[place]]
            sort_by(keys + first, order + first, last - first)
            shift = min(keys[first], 0.0)
            self.capacity -= shift
            mass -= shift
            self.start[self.groups] = filled
            none = first
            while none < last and keys[none] < 0:
                none += 1
            for place in range(first, last + 1):
                option = self.options + filled
                option.group = self.groups
                option.term = -1 if place == none else order[place - (place > none)]
                option.weight = (0.0 if place == none else knapsack.weight[option.term]) - shift
                option.value = max(unused, 0.0) if place == none else knapsack.value[option.term]
                filled += 1
            resting = self.start[self.groups]
            while resting < filled - 1 and self.options[resting].value <= LP_NOISE:
                resting += 1
            self.resting[self.groups] = resting
            self.groups += 1
            first = last
        self.start[self.groups] = filled
        self.margin = LP_NOISE * max(1.0, 1e-3 * (fabs(self.capacity) + mass))
        self.capacity += self.margin
        knapsack.point.meter.work += 30 * count
        return True

    def _find_cover(self, by_ratio: cython.bint) -> cython.bint:
        """Raises groups from their resting options, cheapest first, until they do not fit; then undoes what it can."""
        keys, order, options = self.knapsack.keys, self.knapsack.order, self.options
        excess, steps = -self.capacity, 0
        for g in range(self.groups):
            resting = self.chosen[g] = self.resting[g]
            excess += options[resting].weight
            lighter = options[resting].value
            for o in range(resting + 1, self.start[g + 1]):
                gain = options[o].weight - options[resting].weight
                if options[o].value > LP_NOISE and gain > 0:
                    keys[steps], order[steps] = lighter / gain if by_ratio else lighter - 1e-9 * gain / self.capacity, o
                    steps += 1
                lighter += options[o].value
        self.knapsack.point.meter.work += 6 * self.start[self.groups] + sort_by(keys, order, steps)
        if excess > 0:
            return False
        taken = 0
        while taken < steps and excess <= self.margin:
            o = order[taken]
            g = options[o].group
            if o > self.chosen[g]:
                excess += options[o].weight - options[self.chosen[g]].weight
                self.chosen[g] = o
            taken += 1
        if excess <= self.margin:
            return False
        for step in range(taken - 1, -1, -1):
            g = options[order[step]].group
            gain = options[self.chosen[g]].weight - options[self.resting[g]].weight
            if excess - gain > self.margin:
                excess -= gain
                self.chosen[g] = self.resting[g]
        return True

    def _lift(self) -> cython.bint:
        """Starts from the raised groups, with the others held at rest, and releases those one by one."""
        keys, order, options = self.knapsack.keys, self.knapsack.order, self.options
        self.top, self.side, self.room = 0, -1, self.capacity
        self.lightest[0] = 0
        waiting = 0
        for g in range(self.groups):
            resting = options + self.resting[g]
            if self.chosen[g] != self.resting[g]:
                for o in range(self.start[g], self.start[g + 1]):
                    options[o].profit = options[o].weight >= options[self.chosen[g]].weight
                self.side += 1
                if not self._absorb(g):
                    return False
            else:
                self.room -= resting.weight
                if resting.value < 1 - LP_NOISE:
                    keys[waiting], order[waiting] = resting.value - 1, g
                    waiting += 1
        self.knapsack.point.meter.work += 12 * self.groups + sort_by(keys, order, waiting)
        # Fractional groups go first, then those that rest on a weight, then the idle ones.
        for place in range(waiting):
            if not self._release(order[place]):
                return False
        for idle in range(2):
            for g in range(self.groups):
                resting = options + self.resting[g]
                settled = self.chosen[g] == self.resting[g] and resting.value >= 1 - LP_NOISE
                if settled and idle == (resting.weight == 0) and not self._release(g):
                    return False
            if not idle:
                activity = 0.0
                for o in range(self.start[self.groups]):
                    if options[o].value > LP_NOISE and options[o].weight > 0:
                        activity += options[o].profit * options[o].value
                if activity <= self.side + LEAST_VIOLATION:
                    return False
        return True

    def _release(self, group: cython.int) -> cython.bint:
        """Gives each option of a group the largest profit that keeps the cut valid."""
        self.room += self.options[self.resting[group]].weight
        side = max(self._most_profit(self.room), self.side)
        for o in range(self.start[group], self.start[group + 1]):
            option = self.options + o
            option.profit = side - max(self._most_profit(self.room - option.weight), 0) if option.weight > 0 else 0
        self.side = side
        self.knapsack.point.meter.work += 12 * (self.start[group + 1] - self.start[group])
        return self._absorb(group)

    def _most_profit(self, room: cython.double) -> cython.int:
        low, high = -1, self.top
        while low < high:
            middle = (low + high + 1) // 2
            if self.lightest[middle] <= room:
                low = middle
            else:
                high = middle - 1
        return low

    def _absorb(self, group: cython.int) -> cython.bint:
        """Brings a group with its profits into the table. False if that would overflow."""
        first, last = self.start[group], self.start[group + 1]
        top = self.top + self.options[last - 1].profit
        if top == self.top:
            return True
        if top > MOST_PROFIT:
            return False
        for p in range(top, 0, -1):
            least = self.lightest[p] if p <= self.top else INFINITY
            for o in range(first + 1, last):
                rest = max(p - self.options[o].profit, 0)
                if rest <= self.top:
                    least = min(least, self.lightest[rest] + self.options[o].weight)
            self.lightest[p] = least
        self.knapsack.point.meter.work += 2 * top * (last - first)
        while top > 0 and self.lightest[top] > self.capacity:
            top -= 1
        self.top = top
        return True

    def _propose(self) -> cython.void:
        side = self.side
        for g in range(self.groups):
            base = 0
            for o in range(self.start[g], self.start[g + 1]):
                if self.options[o].term < 0:
                    base = self.options[o].profit
            side -= base
            for o in range(self.start[g], self.start[g + 1]):
                if self.options[o].term >= 0:
                    self.knapsack.trial[self.options[o].term] = self.options[o].profit - base
        self.knapsack.consider(side, False)
