"""A state to return to without refactorising."""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pbc.lp.sparse.basis import Basic, Basis
from cython.cimports.pbc.lp.sparse.lists import Word, new_words, words_for
from cython.cimports.pbc.native.memory import Arena


@cython.final
@cython.cclass
class SavedState:
    """Shares the factors with the basis, and keeps only their number of updates.

    Bounds and statuses are copied through the journal: at its entry `matched`, they were the same in both.
    """

    def __init__(self, basis: Basis) -> None:
        self.basis, self.factor, self.matched = basis, basis.factor, -1
        self.factor.users += 1
        self.memory = memory = Arena()
        positions = basis.m + basis.factor.capacity
        self.lower, self.upper = memory.doubles(basis.n), memory.doubles(basis.n)
        self.status, self.reduced, self.cost = memory.bytes(basis.size), memory.doubles(basis.size), cython.NULL
        self.head, self.suspects = memory.ints(positions), new_words(memory, words_for(positions))
        self.basics = cython.cast(cython.pointer[Basic], memory.take(positions * cython.sizeof(Basic)))

    def save(self) -> cython.int:
        basis: Basis = self.basis
        self.factor.users -= 1
        self.factor = basis.factor
        self.factor.users += 1
        self.updates, self.stamp = basis.factor.updates, basis.factor.stamps[basis.factor.updates]
        self.wear, self.objective, self.dual_feasible = basis.solver.wear, basis.objective, basis.dual_feasible
        self.shifted, self.fresh, self.drifted = basis.shifted, basis.fresh, basis.drifted
        self._save_variables()
        positions = basis.m + self.updates
        memcpy(self.reduced, basis.reduced, basis.size * cython.sizeof(cython.double))
        memcpy(self.head, basis.head, positions * cython.sizeof(cython.int))
        memcpy(self.basics, basis.basics, positions * cython.sizeof(Basic))
        memcpy(self.suspects, basis.suspects, words_for(positions) * cython.sizeof(Word))
        if self.shifted:
            if not self.cost:
                self.cost = self.memory.doubles(basis.size)
            memcpy(self.cost, basis.cost, basis.size * cython.sizeof(cython.double))
        basis.meter.work += 60 + basis.size // 4 + positions
        return 0

    def _save_variables(self) -> cython.void:
        basis: Basis = self.basis
        changes = basis.logged - self.matched
        if self.matched < 0 or changes > basis.size // 8:
            memcpy(self.lower, basis.column_lower, basis.n * cython.sizeof(cython.double))
            memcpy(self.upper, basis.column_upper, basis.n * cython.sizeof(cython.double))
            memcpy(self.status, basis.status, basis.size)
            basis.meter.work += basis.size // 2
        else:
            for entry in range(self.matched, basis.logged):
                j = basis.journal[entry & basis.journal_mask]
                self.status[j] = basis.status[j]
                if j < basis.n:
                    self.lower[j], self.upper[j] = basis.column_lower[j], basis.column_upper[j]
            basis.meter.work += 4 * changes
        self.matched = basis.logged

    def restore(self) -> cython.void:
        basis: Basis = self.basis
        self._restore_variables()
        basis.use_factor(self.factor)
        positions = basis.m + self.updates
        if not self.factor.roll_back(self.updates, self.stamp):
            # A return to an earlier state has overwritten these updates. Only the edge weights can be used.
            memset(basis.head, -1, (basis.m + self.factor.updates) * cython.sizeof(cython.int))
            for position in range(positions):
                if self.head[position] >= 0:
                    basis.known_weight[self.head[position]] = self.basics[position].weight
            basis.factored = False
            return
        memcpy(basis.reduced, self.reduced, basis.size * cython.sizeof(cython.double))
        memcpy(basis.basics, self.basics, positions * cython.sizeof(Basic))
        memcpy(basis.suspects, self.suspects, words_for(positions) * cython.sizeof(Word))
        for w in range(words_for(positions), words_for(basis.m + self.factor.capacity)):
            basis.suspects[w] = 0
        head, saved_head, position_of = basis.head, self.head, basis.position
        for position in range(positions):
            j = saved_head[position]
            head[position] = j
            position_of[j] = position  # dead positions write to the spare entry at -1
        if self.shifted:
            memcpy(basis.cost, self.cost, basis.size * cython.sizeof(cython.double))
        elif basis.shifted:
            basis.remove_shifts()
        basis.solver.wear, basis.objective, basis.dual_feasible = self.wear, self.objective, self.dual_feasible
        basis.shifted, basis.fresh, basis.drifted, basis.factored = self.shifted, self.fresh, self.drifted, True
        basis.meter.work += 60 + basis.size // 4 + 3 * positions // 2

    def _restore_variables(self) -> cython.void:
        basis: Basis = self.basis
        if not basis.factored:  # the statuses came from outside, and nothing follows from them yet
            basis.load_bounds()
        if basis.logged - self.matched > basis.journal_mask:
            if basis.applied < basis.logged:
                basis.load_bounds()
            for j in range(basis.n):
                same: cython.bint = (self.lower[j] == basis.column_lower[j]) & (self.upper[j] == basis.column_upper[j])
                if not (same & (self.status[j] == basis.status[j])):
                    self._restore_variable(j)
            for j in range(basis.n, basis.size):
                if self.status[j] != basis.status[j]:
                    self._restore_variable(j)
            basis.meter.work += basis.size
        else:
            for entry in range(self.matched, basis.logged):
                self._restore_variable(basis.journal[entry & basis.journal_mask])
        self.matched = basis.applied = basis.logged

    def _restore_variable(self, variable: cython.int) -> cython.void:
        basis: Basis = self.basis
        changed: cython.bint = basis.status[variable] != self.status[variable]
        if variable < basis.n:
            changed |= basis.column_lower[variable] != self.lower[variable]
            changed |= basis.column_upper[variable] != self.upper[variable]
            basis.column_lower[variable], basis.column_upper[variable] = self.lower[variable], self.upper[variable]
            basis.scale_bounds(variable)
        if changed:
            basis.log(variable)
        basis.status[variable] = self.status[variable]
        basis.place(variable, self.status[variable])
        basis.meter.work += 12
