"""A task's conflicts, propagated with two watched literals (Moskewicz and others, 2001).

Shared, a conflict is its length and its literals, as 32-bit integers.
"""

import cython
from cython.cimports.libc.limits import INT_MAX
from cython.cimports.libc.string import memcpy, memmove, memset
from cython.cimports.pbc.mip.state.conflict_pool import Conflict, Literal
from cython.cimports.pbc.mip.state.domain import Domain
from cython.cimports.pbc.native.memory import Arena, data_of

MOST_CONFLICTS = cython.declare(cython.int, 20_000)
MOST_LITERALS = cython.declare(cython.int, 400_000)
MOST_UNSETTLED = cython.declare(cython.int, 64)
SHARED_LITERALS = cython.declare(cython.int, 8000)
SHORT = cython.declare(cython.int, 4)  # a new conflict of this length is shared even if it has not been used


@cython.final
@cython.cclass
class ConflictPool:
    """The literals of a conflict never all hold. A change that conflict c implies has reason model_rows + 1 + c."""

    def __init__(self, domain: Domain, shared: bytes, inherits_all: cython.bint) -> None:
        """Of the shared conflicts it takes all, or only those that are bounds."""
        self.domain, self.memory = domain, Arena()
        self.literals = cython.cast(cython.pointer(Literal), self.memory.take(MOST_LITERALS * cython.sizeof(Literal)))
        self.items = cython.cast(cython.pointer(Conflict), self.memory.take(MOST_CONFLICTS * cython.sizeof(Conflict)))
        self.watchers, self.unsettled = self.memory.ints(2 * domain.n), self.memory.ints(MOST_UNSETTLED)
        memset(self.watchers, 255, 2 * domain.n * cython.sizeof(cython.int))
        self.count = self.literal_count = self.unsettled_count = self.uses = self.work = 0
        self.seen, domain.low_water = domain.size, INT_MAX
        self._inherit(shared, MOST_LITERALS if inherits_all else 1)
        self.inherited, self.uses = self.count, 0

    def _inherit(self, shared: bytes, longest: cython.int) -> None:
        """Drops repeats, and the literals that the whole tree's bounds decide."""
        words = cython.cast(cython.p_int, data_of(shared))
        known = set()
        at: cython.Py_ssize_t = 0
        while 4 * at < len(shared):
            length = words[at]
            text = shared[4 * at : 4 * (at + 1 + 2 * length)]
            source = cython.cast(cython.pointer(Literal), words + at + 1)
            at += 1 + 2 * length
            if length > longest or text in known or self.literal_count + length > MOST_LITERALS:
                continue
            known.add(text)
            kept = self.literals + self.literal_count
            count: cython.int = 0
            for k in range(length):
                if self._fails(source + k):
                    break
                kept[count] = source[k]
                count += not self._holds(source + k)
            else:
                if count and self.add(kept, count) and count == 1:
                    self._enforce(self.count - 1, kept)
                self.unsettled_count = 0
        self.work += 15 * at
        self.domain.meter.work += 15 * at

    def add(self, literals: cython.pointer(Literal), length: cython.int) -> cython.bint:
        """The two that were set last come first. False if there is no room."""
        if self.count == MOST_CONFLICTS or self.literal_count + length > MOST_LITERALS:
            return False
        for k in range(length):
            self.literals[self.literal_count + k] = literals[k]
        conflict = self.items + self.count
        conflict.first, conflict.length, conflict.uses = self.literal_count, length, 0
        self._watch(self.count, 0, 0)
        self._watch(self.count, 1, 1 if length > 1 else 0)
        if self.unsettled_count < MOST_UNSETTLED:
            self.unsettled[self.unsettled_count] = self.count
            self.unsettled_count += 1
        self.count += 1
        self.literal_count += length
        return True

    def make_room(self) -> cython.void:
        """Once it is half full, evicts the conflicts that have not been used lately. The newest quarter stays.

        Call it only at the whole tree's bounds, since the others get new numbers.
        """
        if 2 * self.count < MOST_CONFLICTS and 2 * self.literal_count < MOST_LITERALS:
            return
        count, inherited = self.count, self.inherited
        self.work += 20 * count + self.literal_count + self.domain.n
        self.count = self.literal_count = self.unsettled_count = self.inherited = 0
        memset(self.watchers, 255, 2 * self.domain.n * cython.sizeof(cython.int))
        for c in range(count):
            old = self.items[c]
            has_room: cython.bint = 4 * self.count < MOST_CONFLICTS and 4 * self.literal_count < MOST_LITERALS
            if old.length == 1 or 4 * c >= 3 * count or has_room and (old.uses > 1 or old.length == 2):
                memmove(self.literals + self.literal_count, self.literals + old.first, 8 * old.length)
                conflict = self.items + self.count
                conflict.first, conflict.length, conflict.uses = self.literal_count, old.length, old.uses // 2
                self._watch(self.count, 0, old.watch[0])
                self._watch(self.count, 1, old.watch[1])
                if old.length == 1 and self.unsettled_count < MOST_UNSETTLED:
                    self.unsettled[self.unsettled_count] = self.count
                    self.unsettled_count += 1
                self.count += 1
                self.literal_count += old.length
                self.inherited += c < inherited

    def propagate(self) -> cython.bint:
        """Propagates the rows and the conflicts in turn. False if the bounds are found empty."""
        domain, before = self.domain, self.work
        if domain.low_water < INT_MAX:
            self.seen, domain.low_water = min(self.seen, domain.low_water), INT_MAX
            self._settle()
        while domain.propagate() and self.seen < domain.size:
            size = domain.size
            while self.seen < domain.size and not domain.infeasible:
                key = 2 * domain.trail[self.seen].column + domain.trail[self.seen].is_upper
                self.seen += 1
                if self.watchers[key] >= 0:
                    self._visit_watchers(key)
            if domain.size == size:  # going round again would only renew the rows' limit on creeping
                break
        domain.meter.work += self.work - before
        return not domain.infeasible

    def is_full(self) -> cython.bint:
        """Whether a long conflict might not fit."""
        return self.count == MOST_CONFLICTS or 100 * self.literal_count > 99 * MOST_LITERALS

    def excludes(self, number: cython.int, x: cython.p_double) -> cython.bint:
        conflict = self.items + number
        for k in range(conflict.first, conflict.first + conflict.length):
            key, value = self.literals[k].key, self.literals[k].value
            if x[key >> 1] > value + 0.5 if key & 1 else x[key >> 1] < value - 0.5:
                return False
        return True

    def worth_sharing(self) -> bytes:
        """Those that were of use, so that they stay in the shared pool, and the short new ones."""
        parts = []
        room = SHARED_LITERALS
        for c in range(self.count - 1, -1, -1):
            conflict = self.items + c
            promising = conflict.uses > 0 or c >= self.inherited and conflict.length <= SHORT and not conflict.uses
            if conflict.length == 1 or room > 0 and promising:
                room -= conflict.length
                parts.append(self._packed(conflict))
        return b"".join(parts)

    def up_to(self, longest: cython.int) -> bytes:
        """Those of two to so many literals, oldest first."""
        parts = []
        for c in range(self.count):
            if 1 < self.items[c].length <= longest:
                parts.append(self._packed(self.items + c))
        self.domain.meter.work += 100 * len(parts)
        return b"".join(parts)

    def _packed(self, conflict: cython.pointer(Conflict)) -> bytearray:
        part = bytearray(4 + 8 * conflict.length)
        memcpy(data_of(part), cython.address(conflict.length), 4)
        memcpy(cython.cast(cython.p_int, data_of(part)) + 1, self.literals + conflict.first, 8 * conflict.length)
        return part

    def _holds(self, literal: cython.pointer(Literal)) -> cython.bint:
        j = literal.key >> 1
        return self.domain.upper[j] <= literal.value if literal.key & 1 else self.domain.lower[j] >= literal.value

    def _fails(self, literal: cython.pointer(Literal)) -> cython.bint:
        j = literal.key >> 1
        return self.domain.lower[j] > literal.value if literal.key & 1 else self.domain.upper[j] < literal.value

    def _watch(self, number: cython.int, which: cython.int, place: cython.int) -> cython.void:
        conflict = self.items + number
        key = self.literals[conflict.first + place].key
        conflict.watch[which], conflict.next[which] = place, self.watchers[key]
        self.watchers[key] = 2 * number + which

    def _visit_watchers(self, key: cython.int) -> cython.int:
        link: cython.p_int = self.watchers + key
        while link[0] >= 0 and not self.domain.infeasible:
            number, which = link[0] >> 1, link[0] & 1
            conflict = self.items + number
            literals = self.literals + conflict.first
            other = conflict.watch[1 - which]
            self.work += 16
            if self._holds(literals + conflict.watch[which]) and not self._fails(literals + other):
                place: cython.int = 0
                while place < conflict.length and (place == other or self._holds(literals + place)):
                    place += 1
                self.work += 4 * place
                if place < conflict.length:
                    link[0] = conflict.next[which]
                    self._watch(number, which, place)
                    continue
                self._enforce(number, literals + other)
            link = cython.address(conflict.next[which])
        return 0

    def _settle(self) -> cython.int:
        """A new conflict may imply a bound at an ancestor that the search returns to, where no watch would wake it."""
        kept: cython.int = 0
        for u in range(self.unsettled_count):
            number = self.unsettled[u]
            literals = self.literals + self.items[number].first
            last: cython.pointer(Literal) = literals
            open_count: cython.int = 0
            for k in range(self.items[number].length):
                if not self._holds(literals + k):
                    last = literals + k
                    open_count += 1
            self.work += 10 + 2 * self.items[number].length
            if open_count <= 1:
                self.unsettled[kept] = number
                kept += 1
                if not self._fails(last) and not self.domain.infeasible:
                    self._enforce(number, last)
        self.unsettled_count = kept
        return 0

    def _enforce(self, number: cython.int, last: cython.pointer(Literal)) -> cython.int:
        """All the other literals hold, so this one must not."""
        reason = self.domain.model_rows + 1 + number
        self.items[number].uses += 1
        self.uses += 1
        is_upper: cython.bint = last.key & 1
        return self.domain.tighten(last.key >> 1, not is_upper, last.value + (1.0 if is_upper else -1.0), reason)
