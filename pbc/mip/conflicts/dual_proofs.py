"""Dual proofs kept as constraints (Witzig, Berthold and Heinz, 2017).

The multipliers that closed one node give an inequality that holds in the whole tree. It is kept as a knapsack: moving a
bound in from its value at the tree's root costs a weight for each unit, and all moves together have a capacity.
Shared, a proof is the inequality: its length and its right-hand side, then a column and a coefficient for each term.
"""

import struct

import cython
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.mip.state.domain import DERIVED, Domain
from cython.cimports.pbc.native.memory import Arena, data_of
from cython.cimports.pbc.native.vector import add_multiple, product_range

from pbc.model import numerics

MOST_PROOFS = cython.declare(cython.int, 32)
MOST_WEIGHTS = cython.declare(cython.int, 1_000_000)
MOST_MERIT = cython.declare(cython.int, 8)  # a use saves a proof from replacement once, up to this many times
FAR = cython.declare(cython.double, 1e7)  # a bound this large is treated as infinite, and has no weight
SHARED_TERMS = cython.declare(cython.int, 1500)
HEAD, TERM = struct.Struct("<id"), struct.Struct("<id")
WIDE_MARGIN = cython.declare(cython.double, numerics.WIDE_MARGIN)


@cython.final
@cython.cclass
class DualProofs:
    def __init__(self, domain: Domain, shared: bytes) -> None:
        """The domain holds the whole tree's bounds."""
        keys = 2 * domain.n
        self.domain, self.base, self.memory = domain, domain.size, Arena()
        self.places = min(max(MOST_WEIGHTS // (keys + 1), 4), MOST_PROOFS) & ~3
        memory: Arena = self.memory
        self.weights, self.merit = memory.doubles(keys * self.places), memory.ints(self.places)
        self.capacity, self.slack = memory.doubles(self.places), memory.doubles(self.places)
        self.ease, self.used = memory.doubles(self.places), memory.bytes(self.places)
        self.base_bounds, self.distance, self.moved = memory.doubles(keys), memory.doubles(keys), memory.ints(keys)
        for key in range(keys):
            self.base_bounds[key] = self._bound(key)
        self.count = self.moved_count = self.hand = self.calls = self.uses = 0
        self.work = 4 * keys
        known, at = set(), 0
        while at < len(shared) and 2 * self.count < self.places:
            length, side = HEAD.unpack_from(shared, at)
            terms = shared[at + HEAD.size : at + HEAD.size + length * TERM.size]
            at += HEAD.size + len(terms)
            if terms not in known:
                known.add(terms)
                self._inherit(cython.cast(cython.p_uchar, data_of(terms)), length, side)
        domain.meter.work += self.work

    def _inherit(self, data: cython.p_const_uchar, length: cython.int, side: cython.double) -> cython.int:
        """Gives sum of terms <= side the next place, unless it lacks a finite bound at this tree's root."""
        j: cython.int = 0
        a: cython.double = 0
        capacity, size = side, fabs(side)
        for is_writing in range(2):
            for k in range(length):
                memcpy(cython.address(j), data + 12 * k, 4)
                memcpy(cython.address(a), data + 12 * k + 4, 8)
                key: cython.int = 2 * j + (a < 0)
                if fabs(self.base_bounds[key]) >= FAR:
                    return 0
                if is_writing:
                    self.weights[key * self.places + self.count] = fabs(a)
                    capacity -= a * self.base_bounds[key]
                    size += fabs(a * self.base_bounds[key])
        self.capacity[self.count] = self.slack[self.count] = capacity + WIDE_MARGIN * size
        self.merit[self.count] = 2
        self.count += 1
        self.work += 500 + 10 * length
        return 0

    def worth_sharing(self) -> bytes:
        """Some of those that were of use."""
        parts: list[bytes] = []
        for proof in range(self.count):
            if self.used[proof] and len(parts) < SHARED_TERMS:
                side, size = self.capacity[proof], fabs(self.capacity[proof])
                terms = []
                for key in range(2 * self.domain.n):
                    a: cython.double = self.weights[key * self.places + proof] * (-1.0 if key & 1 else 1.0)
                    if a != 0:
                        terms.append(TERM.pack(key >> 1, a))
                        side += a * self.base_bounds[key]
                        size += fabs(a * self.base_bounds[key])
                if len(terms) < SHARED_TERMS:
                    parts += [HEAD.pack(len(terms), side + WIDE_MARGIN * size), *terms]
        return b"".join(parts)

    def add(self, reduced: cython.p_double, margin: cython.double) -> cython.int:
        """The least value of reduced @ x over the integers' bounds is `margin` more than any solution allows.

        Returns the proof's place, or -1 if it rests on a bound that is infinite at the root.
        """
        domain, before = self.domain, self.domain.meter.work
        self.calls += 1
        used = 0.0
        for j in range(domain.n):
            key: cython.int = 2 * j + (reduced[j] < 0)
            if domain.integer[j] and reduced[j] != 0 and self._bound(key) != self.base_bounds[key]:
                near: cython.bint = fabs(self.base_bounds[key]) < FAR
                used += fabs(reduced[j] * (self._bound(key) - self.base_bounds[key])) if near else INFINITY
        place: cython.int = -1
        if used < INFINITY and margin > 2 * WIDE_MARGIN * used:
            self._catch_up()
            place = self._free_place()
            weights = self.weights + place
            for key in range(2 * domain.n):
                weight = -reduced[key >> 1] if key & 1 else reduced[key >> 1]
                counts: cython.bint = domain.integer[key >> 1] and fabs(self.base_bounds[key]) < FAR
                weights[key * self.places] = max(weight, 0.0) if counts else 0.0
            self.capacity[place] = used * (1 + WIDE_MARGIN) - 0.999 * margin
            self.slack[place], self.used[place] = self.capacity[place] - used, False
        domain.meter.work += 20 + 7 * domain.n
        self.work += domain.meter.work - before
        return place

    def excludes(self, proof: cython.int, x: cython.p_double) -> cython.bint:
        """Whether a point within the root's bounds, whole up to rounding, breaks the proof."""
        used = 0.0
        for key in range(2 * self.domain.n):
            if self.weights[key * self.places + proof]:
                used += self.weights[key * self.places + proof] * fabs(floor(x[key >> 1] + 0.5) - self.base_bounds[key])
        return used > self.capacity[proof]

    def cut_children(self, columns: cython.p_int, count: cython.int, x: cython.p_double) -> cython.bint:
        """Excludes each child of these fractional columns that a proof shows to be empty. False if both of one are."""
        if not self.count:
            return True
        domain, before = self.domain, self.domain.meter.work
        self._catch_up()
        for p in range(self.count):
            self.ease[p] = 1 / max(self.slack[p], 1e-100)
        for k in range(count):
            j = columns[k]
            if self._forbids(2 * j, ceil(x[j]) - domain.lower[j]):
                domain.tighten(j, True, floor(x[j]), DERIVED)
            if self._forbids(2 * j + 1, domain.upper[j] - floor(x[j])):
                domain.tighten(j, False, ceil(x[j]), DERIVED)
        domain.meter.work += 10 + self.places + count * (10 + self.places // 2)
        self.work += domain.meter.work - before
        return not domain.infeasible

    def _free_place(self) -> cython.int:
        """An empty one, or the next whose proof has used up its merit."""
        if self.count < self.places:
            self.count += 1
            return self.count - 1
        while True:
            self.hand = (self.hand + 1) % self.places
            if not self.merit[self.hand]:
                return self.hand
            self.merit[self.hand] -= 1

    def _bound(self, key: cython.int) -> cython.double:
        return self.domain.upper[key >> 1] if key & 1 else self.domain.lower[key >> 1]

    def _catch_up(self) -> cython.void:
        """Brings the slacks to the domain's bounds."""
        domain, moved, distance = self.domain, self.moved, self.distance
        kept: cython.int = 0
        for k in range(self.moved_count):
            self._follow(moved[k])
            moved[kept] = moved[k]
            kept += distance[moved[k]] != 0
        for k in range(self.base, domain.size):
            key: cython.int = 2 * domain.trail[k].column + domain.trail[k].is_upper
            if distance[key] == 0 and domain.integer[key >> 1] and fabs(self.base_bounds[key]) < FAR:
                self._follow(key)
                moved[kept] = key
                kept += distance[key] != 0
        domain.meter.work += 2 * (self.moved_count + domain.size - self.base)
        self.moved_count = kept

    def _follow(self, key: cython.int) -> cython.void:
        distance = fabs(self._bound(key) - self.base_bounds[key])
        if distance != self.distance[key]:
            add_multiple(self.slack, self.weights + key * self.places, self.distance[key] - distance, self.places)
            self.distance[key] = distance
            self.domain.meter.work += 6 + self.places // 4

    def _forbids(self, key: cython.int, step: cython.double) -> cython.bint:
        """Whether a bound cannot move in so far. The running slacks only pick the proof, which is added up afresh."""
        weights = self.weights + key * self.places
        ends = cython.declare(cython.double[2])
        product_range(weights, self.ease, self.places, ends)
        if not 1 < step * ends[1] < INFINITY or step <= 0:
            return False
        proof: cython.int = 0
        while weights[proof] * self.ease[proof] < ends[1]:
            proof += 1
        used = weights[proof] * step
        for k in range(self.moved_count):
            used += self.weights[self.moved[k] * self.places + proof] * self.distance[self.moved[k]]
        self.domain.meter.work += self.places + 2 * self.moved_count
        if used <= self.capacity[proof]:
            return False
        self.uses += 1
        self.used[proof] = True
        self.merit[proof] = min(self.merit[proof] + 1, MOST_MERIT)
        return True
