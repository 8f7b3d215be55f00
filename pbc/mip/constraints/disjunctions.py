"""Switches and special ordered sets: their propagation, and branching on sets (Beale and Tomlin, 1970)."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.pbc.mip.state.domain import DECIDED, IMPLIED, Domain
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

NEGLIGIBLE = cython.declare(cython.double, numerics.NEGLIGIBLE)
ZERO = cython.declare(cython.double, numerics.ZERO)
NO_CAUSE = cython.declare(cython.int, -2)


@cython.final
@cython.cclass
class Disjunctions:
    def __init__(self, domain: Domain, extras: Any) -> None:
        """Makes their columns firm in the domain, and draws what follows from its bounds."""
        self.domain, self.memory = domain, Arena()
        memory: Arena = self.memory
        self.switch_count, self.set_count = len(extras.switch_binary), extras.sets.rows
        self.binary, self.on_value = memory.copy_ints(extras.switch_binary), memory.copy_ints(extras.switch_value)
        self.column, self.kind = memory.copy_ints(extras.switch_column), memory.copy_ints(extras.set_kinds)
        self.start, self.member = memory.copy_ints(extras.sets.start), memory.copy_ints(extras.sets.index)
        self.owner, self.weight = memory.copy_ints(extras.sets.entry_rows()), memory.copy_doubles(extras.sets.value)
        columns = np.concatenate([extras.switch_binary, extras.switch_column, extras.sets.index])
        items = np.r_[: self.switch_count, : self.switch_count + extras.sets.nonzeros]
        order = np.argsort(columns, kind="stable")
        self.watched = memory.copy_ints(items[order])
        self.watch_start = memory.copy_ints(np.searchsorted(columns[order], np.arange(domain.n + 1)))
        for j in range(domain.n):
            domain.firm[j] |= self.watch_start[j] < self.watch_start[j + 1]
        for item in range(self.switch_count + self.start[self.set_count]):
            self._examine(item)

    def propagate(self) -> cython.int:
        """Reads the trail from the domain's `examined` on."""
        domain = self.domain
        while domain.examined < domain.size and not domain.infeasible:
            j = domain.trail[domain.examined].column
            domain.examined += 1
            for k in range(self.watch_start[j], self.watch_start[j + 1]):
                self._examine(self.watched[k])
        return 0

    def _examine(self, item: cython.int) -> cython.int:
        domain = self.domain
        domain.meter.work += 8
        if item < self.switch_count:
            z, value, cause = self.binary[item], self.on_value[item], self._why_nonzero(self.column[item])
            if cause != NO_CAUSE:
                domain.tighten(z, value, 1 - value, IMPLIED - cause)
            elif domain.lower[z] == value == domain.upper[z]:
                self._zero(self.column[item], IMPLIED - domain.latest[2 * z + 1 - value])
            return 0
        place = item - self.switch_count
        number, cause = self.owner[place], self._why_nonzero(self.member[place])
        if cause != NO_CAUSE:
            for other in range(self.start[number], self.start[number + 1]):
                if abs(other - place) >= self.kind[number]:
                    self._zero(self.member[other], IMPLIED - cause)
        return 0

    def _zero(self, column: cython.int, cause: cython.int) -> cython.int:
        domain = self.domain
        domain.meter.work += 4
        value = min(max(0.0, min(domain.lower[column], ZERO)), max(domain.upper[column], -ZERO))
        return domain.tighten(column, True, value, cause) and domain.tighten(column, False, value, cause)

    def _why_nonzero(self, column: cython.int) -> cython.int:
        """The trail position of the bound that excludes zero, -1 if the model's own does, or else NO_CAUSE."""
        domain = self.domain
        if domain.lower[column] > ZERO:
            return domain.latest[2 * column]
        return domain.latest[2 * column + 1] if domain.upper[column] < -ZERO else NO_CAUSE

    def _is_open(self, column: cython.int) -> cython.bint:
        """Whether the bounds allow a value other than zero."""
        lower, upper = self.domain.lower[column], self.domain.upper[column]
        return lower < upper or fabs(lower) > ZERO

    def _size(self, column: cython.int, x: cython.p_double) -> cython.double:
        if not self._is_open(column):
            return 0.0
        return fabs(min(max(x[column], self.domain.lower[column]), self.domain.upper[column]))

    def flag_switches(
        self, x: cython.p_double, integrality: cython.double, fractional: cython.p_int, count: cython.int
    ) -> cython.int:
        """Moves the binary of each violated switch to a half, and lists it after the first `count`. The new count.

        If the binary is fixed, propagation has missed it, and the column's bounds are set instead.
        """
        domain = self.domain
        for k in range(self.switch_count):
            z = self.binary[k]
            value = min(max(x[z], domain.lower[z]), domain.upper[z])
            if fabs(value - self.on_value[k]) <= integrality and value != 0.5 and self._size(self.column[k], x) > ZERO:
                if domain.lower[z] == domain.upper[z]:
                    self._examine(k)
                else:
                    x[z], fractional[count] = 0.5, z
                    count += 1
        domain.meter.work += 4 * self.switch_count
        return count

    def choose_set(self, x: cython.p_double, strictly: cython.bint) -> cython.bint:
        """The set that x violates most, split at its centre of mass. `strictly` counts any value as nonzero."""
        worst, least = -1.0, 0.0 if strictly else ZERO
        for number in range(self.set_count):
            kind = self.kind[number]
            first = last = -1
            total = moment = kept = before = 0.0
            for place in range(self.start[number], self.start[number + 1]):
                size = self._size(self.member[place], x)
                if size > least:
                    first, last = place if first < 0 else first, place
                    total += size
                    moment += size * self.weight[place]
                kept, before = max(kept, size + before), size if kind == 2 else 0.0
            if last - first < kind:
                continue
            merit = max(1 - kept / total, 0.0) * (last - first)
            if merit > worst:
                split = first + kind - 1
                while split + 1 < last and self.weight[split + 1] * total <= moment:
                    split += 1
                above = 0.0
                for place in range(split + 1, last + 1):
                    above += self._size(self.member[place], x)
                below = total - above - (self._size(self.member[split], x) if kind == 2 else 0.0)
                worst, self.chosen, self.split, self.up_first = merit, number, split, above > below
        self.domain.meter.work += 5 * self.start[self.set_count]
        return worst >= 0

    def choose_open_set(self) -> cython.bint:
        """Any set that the bounds leave undecided, split in the middle."""
        ends = cython.declare(cython.int[2])
        for number in range(self.set_count):
            if self._open_ends(number, ends):
                self.chosen, self.split, self.up_first = number, (ends[0] + ends[1]) // 2, False
                return True
        return False

    def _open_ends(self, number: cython.int, ends: cython.p_int) -> cython.bint:
        """Finds the first and last places that may be nonzero, and says whether they are too far apart."""
        ends[0] = ends[1] = -1
        for place in range(self.start[number], self.start[number + 1]):
            if self._is_open(self.member[place]):
                ends[0], ends[1] = place if ends[0] < 0 else ends[0], place
        return ends[1] - ends[0] >= self.kind[number]

    def branch(self, number: cython.int, split: cython.int, is_up: cython.bint) -> cython.int:
        """The down child zeroes the places after the split. The up child zeroes the others, but for an SOS2's split."""
        first = self.start[number] if is_up else split + 1
        for place in range(first, split + 2 - self.kind[number] if is_up else self.start[number + 1]):
            self._zero(self.member[place], DECIDED)
        return 0

    def point_against(self, ray: cython.p_double, x: cython.p_double) -> cython.bint:
        """If the ray moves a column of an undecided disjunction, makes x a point that violates only that one."""
        domain, ends = self.domain, cython.declare(cython.int[2])
        for j in range(domain.n):
            x[j] = 0
        for k in range(self.switch_count):
            if fabs(ray[self.column[k]]) > NEGLIGIBLE and domain.lower[self.binary[k]] < domain.upper[self.binary[k]]:
                x[self.binary[k]] = 0.5
                return True
        for place in range(self.start[self.set_count]):
            if fabs(ray[self.member[place]]) > NEGLIGIBLE and self._open_ends(self.owner[place], ends):
                for end in range(2):
                    j = self.member[ends[end]]
                    x[j] = 1.0 if domain.upper[j] > 0 else -1.0
                return True
        return False
