"""Conflict analysis (Achterberg, 2007, chapter 11), from a row, a conflict or the LP's dual proof.

The bounds that the failure needs are traced back along the trail to the first unique implication point. Earlier ones
are traced too where that makes the conflict no longer.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.mip.state.account import Account
from cython.cimports.pbc.mip.state.conflict_pool import ConflictPool, Literal
from cython.cimports.pbc.mip.state.domain import DECIDED, IMPLIED
from cython.cimports.pbc.mip.state.pseudocosts import Pseudocosts
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

CANCELLATION = cython.declare(cython.double, numerics.CANCELLATION)
LONGEST = cython.declare(cython.int, 20)  # literals, and one more for every 20 columns
LONGEST_TRAIL = cython.declare(cython.int, 1000)  # and ten for each column: to trace creeping bounds takes its square
MOST_WORK = cython.declare(cython.longlong, 50_000_000)  # for one conflict: each step may read a long row


@cython.final
@cython.cclass
class Learner:
    """A reason is a list of trail positions. Those before `base` hold in the whole tree, and are never listed."""

    def __init__(self, conflicts: ConflictPool, pseudocosts: Pseudocosts, account: Account, longest: int = 0) -> None:
        """The account pays for the pool's work too, at the end of the task."""
        self.conflicts, self.pseudocosts, self.domain = conflicts, pseudocosts, conflicts.domain
        domain = self.domain
        self.base, self.longest = domain.size, longest or min(LONGEST + domain.n // 20, 200)
        self.front, self.terms, self.memory = Heap(), Heap(), Arena()
        self.literals = cython.cast(cython.pointer(Literal), self.memory.take(self.longest * cython.sizeof(Literal)))
        self.reason, self.base_bounds = self.memory.ints(2 * domain.n + self.longest), self.memory.doubles(2 * domain.n)
        for j in range(domain.n):
            self.base_bounds[2 * j], self.base_bounds[2 * j + 1] = domain.lower[j], domain.upper[j]
        self.stamp = self.mark_capacity = self.calls = self.work = 0
        self.account = account

    def is_due(self) -> cython.bint:
        if self.domain.size - self.base > LONGEST_TRAIL + 10 * self.domain.n:
            return False
        return self.work + self.conflicts.work < self.account.balance()

    def from_propagation(self) -> cython.bint:
        """Whether a conflict was learnt from the domain's failure."""
        domain, started, row = self.domain, self.domain.meter.work, self.domain.failed_row
        self._begin()
        if row > domain.model_rows:
            self._explain_conflict(row - domain.model_rows - 1, domain.size)
            return self._finish(True, started)
        if row >= 0 and (self._explain_row(row, 1, domain.size) or self._explain_row(row, -1, domain.size)):
            return self._finish(True, started)
        return self._finish(False, started)

    def from_proof(self, reduced: cython.p_double, margin: cython.double) -> cython.bint:
        """The least value of reduced @ x over the firm columns' bounds is `margin` more than any solution allows."""
        domain, started = self.domain, self.domain.meter.work
        self._begin()
        for position in range(self.base, domain.size):
            j, is_upper = domain.trail[position].column, domain.trail[position].is_upper
            if reduced[j] < 0 if is_upper else reduced[j] > 0:
                if domain.firm[j] and domain.latest[2 * j + is_upper] == position:
                    self._add_term(position, fabs(reduced[j]))
        domain.meter.work += 3 * (domain.size - self.base)
        self._keep_needed(0.999 * margin)
        return self._finish(True, started)

    def _begin(self) -> cython.int:
        if self.mark_capacity < self.domain.size:
            self.mark_capacity = 2 * self.domain.size
            self.marks = self.memory.ints(self.mark_capacity)
        self.stamp += 1
        self.calls += 1
        self.front.size = self.terms.size = self.reason_count = 0
        return 0

    def _last_change(self, key: cython.int, before: cython.int) -> cython.int:
        position = self.domain.latest[key]
        while position >= before:
            position = self.domain.trail[position].previous
        return position

    def _add_term(self, position: cython.int, size: cython.double) -> cython.int:
        """A bound with a coefficient of this size. One that the conflict has already costs nothing more."""
        if self.marks[position] == self.stamp:
            return 0
        change = self.domain.trail + position
        self.domain.meter.work += 20
        return self.terms.push(
            size * fabs(change.new - self.base_bounds[2 * change.column + change.is_upper]), position
        )

    def _keep_needed(self, margin: cython.double) -> cython.void:
        """Leaves out the terms that bring least, while the margin lasts. The others are the reason."""
        terms = self.terms
        while terms.size and terms.entries[0].key < margin:
            margin -= terms.entries[0].key
            terms.pop()
        for k in range(terms.size):
            self.reason[k] = terms.entries[k].item
        self.reason_count, terms.size = terms.size, 0

    def _explain_row(self, row: cython.int, sign: cython.double, position: cython.int) -> cython.bint:
        """Why sign * row <= its side implied the change at `position`; at the trail's end, why it is violated."""
        domain, rows = self.domain, self.domain.rows
        side = rows.upper[row] if sign > 0 else -rows.lower[row]
        if side == INFINITY:
            return False
        implied = domain.trail[position].column if position < domain.size else -1
        least, size = 0.0, fabs(side)
        self.terms.size = 0
        for k in range(rows.start[row], rows.start[row + 1]):
            j, a = rows.index[k], sign * rows.value[k]
            if j == implied:
                bound = domain.trail[position].new + domain.integer[j] * (1.0 if a > 0 else -1.0)
            else:
                key: cython.int = 2 * j + (a < 0)
                last = self._last_change(key, position)
                bound = domain.trail[last].new if last >= self.base else self.base_bounds[key]
                if last >= self.base:
                    self._add_term(last, fabs(a))
            least += a * bound
            size += fabs(a * bound)
        domain.meter.work += 20 + 4 * (rows.start[row + 1] - rows.start[row])
        margin = least - side - 2 * domain.feasibility - CANCELLATION * size  # it must stay violated
        self._keep_needed(margin)
        return implied >= 0 or margin > 0

    def _explain_conflict(self, number: cython.int, position: cython.int) -> cython.void:
        domain, conflict = self.domain, self.conflicts.items + number
        self.reason_count = 0
        for k in range(conflict.first, conflict.first + conflict.length):
            key, value = self.conflicts.literals[k].key, self.conflicts.literals[k].value
            first, last = -1, self._last_change(key, position)
            while last >= 0 and (domain.trail[last].new <= value if key & 1 else domain.trail[last].new >= value):
                first, last = last, domain.trail[last].previous
            if first >= self.base:
                self.reason[self.reason_count] = first
                self.reason_count += 1
        domain.meter.work += 10 + 6 * conflict.length

    def _explain(self, position: cython.int) -> cython.bint:
        domain, change = self.domain, self.domain.trail + position
        if change.reason > domain.model_rows:
            self._explain_conflict(change.reason - domain.model_rows - 1, position)
            return True
        if change.reason <= IMPLIED:
            self.reason[0] = IMPLIED - change.reason
            self.reason_count = self.reason[0] >= self.base
            return True
        if change.reason < 0:
            return False
        k = domain.columns.start[change.column]
        while domain.columns.index[k] != change.reason:
            k += 1
        return self._explain_row(change.reason, 1 if (domain.columns.value[k] > 0) == change.is_upper else -1, position)

    def _new_in_reason(self) -> cython.int:
        count: cython.int = 0
        for k in range(self.reason_count):
            count += self.marks[self.reason[k]] != self.stamp
        return count

    def _take_reason(self) -> cython.int:
        for k in range(self.reason_count):
            if self.marks[self.reason[k]] != self.stamp:
                self.marks[self.reason[k]] = self.stamp
                self.front.push(-self.reason[k], self.reason[k])
        self.domain.meter.work += 15 * self.reason_count
        return 0

    def _resolve(self) -> cython.bint:
        """Turns the front into a conflict on integer bounds, latest first. False if that is too long."""
        domain, front = self.domain, self.front
        decision = front.entries[0].item
        while decision > self.base and domain.trail[decision].reason != DECIDED:
            decision -= 1
        length: cython.int = 0
        work_limit = domain.meter.work + MOST_WORK
        while front.size:
            if front.size > 10 * self.longest or domain.meter.work > work_limit:
                return False
            position = front.pop()
            change = domain.trail + position
            is_whole: cython.bint = domain.integer[change.column] and fabs(change.new) < 2e9
            before_the_point: cython.bint = front.size and front.entries[0].item >= decision
            is_the_point: cython.bint = not length and not before_the_point
            if not (is_whole and is_the_point) and self._explain(position):
                if not is_whole or before_the_point or self._new_in_reason() <= 1:
                    self._take_reason()
                    continue
            if not is_whole or length == self.longest:
                return False
            self.literals[length] = Literal(2 * change.column + change.is_upper, cython.cast(cython.int, change.new))
            length += 1
        for k in range(length):
            self.pseudocosts.add_conflict(self.literals[k].key >> 1, not self.literals[k].key & 1)
        return length and self.conflicts.add(self.literals, length)

    def _finish(self, explained: cython.bint, started: cython.longlong) -> cython.bint:
        learnt = False
        if explained and self.reason_count:
            self._take_reason()
            learnt = self._resolve()
        self.domain.meter.work += 100
        self.work += self.domain.meter.work - started
        return learnt
