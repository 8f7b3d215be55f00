"""Tells each reduction which rows or columns changed since it last saw them."""

import cython
from cython.cimports.pbc.native.memory import Arena


@cython.final
@cython.cclass
class Changes:
    """One log of items with a cursor for each reader. Only an item's latest mention counts; at first all are in it."""

    def __init__(self, items: cython.int, readers: cython.int) -> None:
        self.arena = Arena()
        self.readers = readers
        self.size = items
        self.capacity = 3 * items
        self.horizon = 0  # no reader has been given anything from here on
        self.log = self.arena.ints(self.capacity)
        self.rank = self.arena.ints(self.capacity + 1)
        self.place = self.arena.ints(items)
        self.cursor = self.arena.ints(readers)
        for item in range(items):
            self.log[item] = self.place[item] = item

    def touch(self, item: cython.int) -> cython.void:
        if self.place[item] < self.horizon:
            if self.size == self.capacity:
                self.compact()
            self.place[item] = self.size
            self.log[self.size] = item
            self.size += 1

    def next(self, reader: cython.int) -> cython.int:
        """The next item that is new to this reader, or -1."""
        while self.cursor[reader] < self.size:
            at = self.cursor[reader]
            self.cursor[reader] += 1
            if self.place[self.log[at]] == at:
                self.horizon = max(self.horizon, at + 1)
                return self.log[at]
        return -1

    def compact(self) -> cython.void:
        kept: cython.int = 0
        for at in range(self.size):
            self.rank[at] = kept
            item = self.log[at]
            if self.place[item] == at:
                self.place[item] = kept
                self.log[kept] = item
                kept += 1
        self.rank[self.size] = kept
        for reader in range(self.readers):
            self.cursor[reader] = self.rank[self.cursor[reader]]
        self.horizon = self.rank[self.horizon]
        self.size = kept
