"""A bound that propagation finds in both children of a strong branching holds in their parent (Gamrath, 2014)."""

import cython
from cython.cimports.pbc.mip.state.domain import DERIVED, Domain
from cython.cimports.pbc.native.memory import Arena


@cython.final
@cython.cclass
class Agreement:
    def __init__(self, domain: Domain) -> None:
        self.domain, self.memory, self.pair, self.count = domain, Arena(), 0, 0
        self.seen, self.in_up_child = self.memory.ints(2 * domain.n), self.memory.doubles(2 * domain.n)
        self.keys, self.values = self.memory.ints(domain.n), self.memory.doubles(domain.n)

    def note(self, is_up: cython.bint, size: cython.int) -> cython.void:
        """The domain is at a child, made when the trail had this size. A down child follows its own up child."""
        domain = self.domain
        self.pair += is_up
        for position in range(size + 1, domain.size):
            change = domain.trail + position
            key = 2 * change.column + change.is_upper
            if is_up:
                self.seen[key], self.in_up_child[key] = self.pair, change.new
            elif self.seen[key] == self.pair and domain.firm[change.column] and self.count < domain.n:
                other = self.in_up_child[key]
                self.keys[self.count] = key
                self.values[self.count] = max(other, change.new) if change.is_upper else min(other, change.new)
                self.count += 1
        domain.meter.work += 4 * (domain.size - size)

    def impose(self) -> cython.bint:
        """On the parent. False if that leaves it empty."""
        count, self.count = self.count, 0
        for k in range(count):
            if not self.domain.tighten(self.keys[k] >> 1, self.keys[k] & 1, self.values[k], DERIVED):
                return False
        return not count or self.domain.propagate()
