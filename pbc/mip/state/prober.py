"""Probing: propagates both branches on one column, and keeps what follows (Savelsbergh, 1994).

A branch that fails is excluded, and a bound that follows from both holds. Presolve and the cut loop learn more from the
same probes, by overriding `assumed` and `compared`.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.state.domain import DECIDED, DERIVED, Domain
from cython.cimports.pbc.native.memory import Arena


@cython.cclass
class Prober:
    def __init__(self, domain: Domain) -> None:
        self.domain, self.memory = domain, Arena()
        self.implied, self.moved = self.memory.doubles(4 * domain.n), self.memory.ints(2 * domain.n)
        self.seen = cython.cast(cython.p_longlong, self.memory.take(16 * domain.n))
        self.count = self.probes = 0

    def probe(self, column: cython.int, below: cython.double) -> cython.bint:
        """The branches are x <= below and x >= below + 1. The domain must be propagated. False if it is left empty."""
        domain: Domain = self.domain
        size = domain.size
        self.probes, self.count = self.probes + 1, 0
        for is_up in range(1, -1, -1):
            feasible = domain.tighten(column, not is_up, below + is_up, DECIDED) and domain.propagate()
            if feasible:
                self._note_bounds(is_up, size)
                self.assumed(column, is_up, size)
                feasible = not domain.infeasible
            domain.undo(size)
            if not feasible:
                return domain.tighten(column, is_up, below + 1 - is_up, DERIVED) and domain.propagate()
        self.compared(column)
        for k in range(self.count):
            key = self.moved[k]
            down, up = self.implied[2 * key], self.implied[2 * key + 1]
            if not domain.tighten(key >> 1, key & 1, max(down, up) if key & 1 else min(down, up), DERIVED):
                return False
        return domain.propagate()

    def assumed(self, column: cython.int, is_up: cython.bint, size: cython.int) -> cython.int:
        """Called while the domain holds a feasible branch, which began when the trail had this size.

        It may refute the branch, by marking the domain infeasible.
        """
        return 0

    def compared(self, column: cython.int) -> cython.int:
        """Called when both branches are feasible, with the domain as it was before them."""
        return 0

    def bound_under(self, key: cython.int, is_up: cython.bint) -> cython.double:
        """For `compared`: a bound in one of the two branches."""
        if self.seen[key] == self.probes and -INFINITY < self.implied[2 * key + is_up] < INFINITY:
            return self.implied[2 * key + is_up]
        return self.domain.upper[key >> 1] if key & 1 else self.domain.lower[key >> 1]

    def _note_bounds(self, is_up: cython.bint, size: cython.int) -> cython.void:
        domain: Domain = self.domain
        domain.meter.work += 8 * (domain.size - size)
        for position in range(size + 1, domain.size):
            change = domain.trail + position
            key = 2 * change.column + change.is_upper
            if self.seen[key] != self.probes:
                self.seen[key], self.moved[self.count] = self.probes, key
                self.count += 1
                self.implied[2 * key] = self.implied[2 * key + 1] = INFINITY if change.is_upper else -INFINITY
            self.implied[2 * key + is_up] = change.new
