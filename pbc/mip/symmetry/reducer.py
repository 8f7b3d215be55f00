"""Uses the problem's symmetry at a node: orbital reduction and lexicographic reduction along the branching path.

The rule. Let U be the up branchings on the trail before some bound, and g a symmetry. If the node's box implies the
image of U under g, the image of that bound holds too. For a down branching and the g that fix U this is orbital
branching (Ostrowski, Linderoth, Rossi and Smriglio, 2011); for any g it is the lexicographic order of van Doornmalen
and Hojny (2024), taken over the branchings' truth values, so that general integers need nothing more. Under the swaps
of all pairs of blocks it sorts an orbitope's columns in the order that the path gives.

Why an optimum survives. Take the orbit of one optimal solution, and walk down the tree: go up if a member of the orbit
satisfies U and the new branching, and otherwise down. At each place on this path's trail some member satisfies U, and
every member that does obeys all the bounds so far:
- a branching keeps that true by the choice of the child, and one that was implied already may be left out of U;
- propagation, cuts, reduced costs, strong branching and conflicts keep every solution in the box that is below the
  cutoff, whether or not they treat symmetric columns alike;
- for the rule, let x be a member in the box. Then x read through g is a member that satisfies U, so it obeys the bound,
  which is to say that x obeys the bound's image.
This holds for any set of the group's elements, and in any order of search. It forbids two things in the tree: a
reduction that keeps only some optimum, and a learnt constraint that takes this rule's bounds for consequences of the
branchings. A branching on a set has no up child in this sense, so the rule ends at the first one on the trail.
"""

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.pbc.mip.state.domain import DECIDED, DERIVED
from cython.cimports.pbc.mip.subproblem import Subproblem
from cython.cimports.pbc.mip.symmetry.reducer import Proviso
from cython.cimports.pbc.native.memory import Arena, data_of

from pbc.mip.state.ledger import Ledger

MOST_SWEEPS = cython.declare(cython.int, 3)  # at one node, with propagation between them
RECENT_LEVELS = cython.declare(cython.int, 2)  # deductions from so many of the last levels are carried over

# An element's standing: the box implies its image of U; or would under one more lower bound, its proviso; or neither
APPLIES = cython.declare(cython.uchar, 0)
PROVISIONAL = cython.declare(cython.uchar, 1)
USELESS = cython.declare(cython.uchar, 2)


@cython.final
@cython.cclass
class SymmetryReducer:
    """Keeps nothing from one node to the next: all it needs is on the trail."""

    def __init__(self, subproblem: Subproblem) -> None:
        self.subproblem, self.domain, self.symmetry = subproblem, subproblem.domain, subproblem.problem.symmetry
        self.count = self.calls = self.work = self.tightenings = self.prunings = 0
        if self.symmetry is None:
            return
        self.count = self.symmetry.count
        self.start = cython.cast(cython.p_int, data_of(self.symmetry.start))
        self.element = cython.cast(cython.p_int, data_of(self.symmetry.element))
        self.image = cython.cast(cython.p_int, data_of(self.symmetry.image))
        self.memory = Arena()
        extras = subproblem.problem.extras
        self.is_in_set = self.memory.copy_bytes(np.isin(np.arange(self.domain.n), extras.sets.index if extras else []))
        self.standing = self.memory.bytes(self.count)
        self.provisos = cython.cast(cython.pointer(Proviso), self.memory.take(self.count * cython.sizeof(Proviso)))

    def reduce(self) -> cython.bint:
        """Called at each node after its branching is propagated. Tightens the domain; False if the node can go."""
        if not self.count:
            return True
        subproblem, domain = self.subproblem, self.domain
        before = subproblem.meter.work
        feasible: cython.bint = True
        for _ in range(MOST_SWEEPS):
            size = domain.size
            feasible = self._sweep()
            self.tightenings += domain.size - size
            self.prunings += not feasible
            if not feasible or domain.size == size:
                break
            feasible = subproblem.propagate()
            if not feasible:
                break
        self.calls += 1
        self.work += subproblem.meter.work - before
        return feasible

    def report(self, ledger: Ledger) -> None:
        ledger.tally("symmetry/bounds", self.calls, self.work, self.tightenings)
        ledger.tally("symmetry/pruned nodes", self.calls, 0, self.prunings)

    def _sweep(self) -> cython.bint:
        """Applies the rule along the trail. Its own bounds join the trail, and so they spread over whole orbits.

        What a row implies is passed over: the image of that row will imply the image.
        """
        domain, recent = self.domain, self._recent()
        memset(self.standing, APPLIES, self.count)
        k: cython.int = 0
        while k < domain.size:
            change = domain.trail + k
            if change.reason == DECIDED and change.new == 0 and self.is_in_set[change.column]:
                break
            if change.reason == DECIDED and not change.is_upper:
                self._require(change.column, change.new)
            elif change.reason == DECIDED or change.reason == DERIVED and k >= recent:
                if not self._transfer(change.column, change.is_upper, change.new):
                    return False
            k += 1
        self.subproblem.meter.work += 20 + 2 * k + self.count // 16
        return True

    def _recent(self) -> cython.int:
        """The place on the trail from which deductions are new enough to be carried over."""
        levels: cython.int = 0
        for k in range(self.domain.size - 1, -1, -1):
            levels += self.domain.trail[k].reason == DECIDED
            if levels == RECENT_LEVELS:
                return k
        return 0

    def _require(self, column: cython.int, bound: cython.double) -> cython.void:
        """Adds an up branching to U."""
        lower, upper, standing, element = self.domain.lower, self.domain.upper, self.standing, self.element
        first, last = self.start[column], self.start[column + 1]
        for k in range(first, last):
            e = element[k]
            if standing[e] == USELESS:
                continue
            j = self.image[k]
            if lower[j] < bound:
                if upper[j] < bound or standing[e] == PROVISIONAL and self.provisos[e].column != j:
                    standing[e] = USELESS
                else:
                    standing[e], self.provisos[e] = PROVISIONAL, Proviso(j, bound)
        self.subproblem.meter.work += 2 * (last - first)

    def _transfer(self, column: cython.int, is_upper: cython.bint, bound: cython.double) -> cython.bint:
        """Gives a bound to the column's images. Where an image cannot take it, the element's proviso must fail."""
        domain, standing, element = self.domain, self.standing, self.element
        first, last = self.start[column], self.start[column + 1]
        self.subproblem.meter.work += last - first
        for k in range(first, last):
            e = element[k]
            if standing[e] == USELESS:
                continue
            j = self.image[k]
            if standing[e] == APPLIES:
                if not domain.tighten(j, is_upper, bound, DERIVED):
                    return False
            elif domain.lower[j] > bound if is_upper else domain.upper[j] < bound:
                standing[e] = USELESS
                if not domain.tighten(self.provisos[e].column, True, self.provisos[e].lower - 1, DERIVED):
                    return False
        return True
