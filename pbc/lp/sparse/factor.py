"""The LU factors of a basis, with Forrest-Tomlin updates (1972) that only append and so can be undone."""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.pbc.lp.sparse.lists import (
    Packed,
    Word,
    bit,
    insert,
    new_words,
    note_owners,
    one_if,
    transpose,
    words_for,
)
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rows import Rows


@cython.final
@cython.cclass
class Factor:
    """Rows and basic variables are both numbered by position, which is pivot order: L and U are truly triangular.

    Update k kills the position that leaves, by zeroing the `reciprocal` of its pivot, and opens position m + k, whose
    column of U is the spike and whose row is a combination (the eta) of earlier ones. Entries at dead positions stay.
    Bit k mod 64 of a position's masks is set if spike or eta k may hold it, so a sparse solve skips most of them.
    """

    def __init__(self, m: cython.int) -> None:
        self.m, self.capacity = m, min(100 + m // 8, 2000)
        self.updates = self.users = self.made = self.cost = self.slacks = 0
        self.memory = memory = Arena()
        self.l_columns, self.l_rows, self.u_columns, self.u_rows, self.etas = Rows(), Rows(), Rows(), Rows(), Rows()
        self.l_column_owners, self.l_row_owners, self.u_column_owners = Rows(), Rows(), Rows()
        self.position_of_row, self.row_of_position = memory.ints(m), memory.ints(m)
        self.reciprocal = memory.doubles(m + self.capacity)
        self.has_l_column, self.has_l_row = new_words(memory, words_for(m)), new_words(memory, words_for(m))
        self.eta_mask, self.spike_mask = new_words(memory, m + self.capacity), new_words(memory, m + self.capacity)
        self.replaced, self.replaced_reciprocal = memory.ints(self.capacity), memory.doubles(self.capacity)
        self.stamps = cython.cast(cython.p_longlong, new_words(memory, self.capacity + 1))

    def complete(self) -> cython.int:
        """Derives the rest from the columns of L and U."""
        m = self.m
        transpose(self.l_columns, m, self.l_rows)
        transpose(self.u_columns, m, self.u_rows)
        note_owners(self.l_columns, self.slacks, self.l_column_owners)
        note_owners(self.l_rows, self.slacks, self.l_row_owners)
        note_owners(self.u_columns, self.slacks, self.u_column_owners)
        memset(self.has_l_column, 0, words_for(m) * cython.sizeof(Word))
        memset(self.has_l_row, 0, words_for(m) * cython.sizeof(Word))
        for position in range(self.slacks, m):
            if self.l_columns.start[position] < self.l_columns.start[position + 1]:
                insert(self.has_l_column, position)
            if self.l_rows.start[position] < self.l_rows.start[position + 1]:
                insert(self.has_l_row, position)
        memset(self.eta_mask, 0, (m + self.capacity) * cython.sizeof(Word))
        memset(self.spike_mask, 0, (m + self.capacity) * cython.sizeof(Word))
        self.updates = self.etas.count = 0
        return 0

    def update(
        self, position: cython.int, pivot: cython.double, spike: cython.pointer[Packed], eta: cython.pointer[Packed]
    ) -> cython.int:
        """Replaces the column at `position`, and returns the new one's position.

        `eta` is row `position` of the inverse of U, unnormalised, which makes the simplex pivot the new diagonal.
        """
        k = self.updates
        kept = 0
        for entry in range(spike.count):
            i = spike.index[entry]
            self.spike_mask[i] |= bit(k)
            spike.index[kept], spike.value[kept] = i, spike.value[entry]
            kept += one_if(i != position)
        for entry in range(eta.count):
            self.eta_mask[eta.index[entry]] |= bit(k)
        self.u_columns.append(kept, spike.index, spike.value, 0, 0)
        note_owners(self.u_columns, self.m + k, self.u_column_owners)
        self.etas.append(eta.count, eta.index, eta.value, 0, 0)
        self.replaced[k], self.replaced_reciprocal[k] = position, self.reciprocal[position]
        self.reciprocal[position], self.reciprocal[self.m + k] = 0, 1 / pivot
        self.updates += 1
        self.made += 1
        self.stamps[self.updates] = self.made
        return self.m + k

    def roll_back(self, updates: cython.int, stamp: cython.longlong) -> cython.bint:
        """Returns to the moment when `stamps[updates]` was `stamp`, unless an earlier roll-back went past it."""
        if updates > self.updates or self.stamps[updates] != stamp:
            return False
        for k in range(self.updates - 1, updates - 1, -1):
            self.reciprocal[self.replaced[k]] = self.replaced_reciprocal[k]
        self.updates = self.etas.count = updates
        self.u_columns.count = self.m + updates
        return True
