"""A binary heap of integers, least key first."""

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.pbc.native.heap import Keyed
from cython.cimports.pbc.native.memory import resized


@cython.final
@cython.cclass
class Heap:
    """`entries[0]` is the next to be popped. Setting `size` to zero empties it."""

    def __init__(self) -> None:
        self.entries = cython.NULL
        self.size = self.capacity = 0

    def __dealloc__(self) -> None:
        free(self.entries)

    def push(self, key: cython.double, item: cython.int) -> cython.int:
        if self.size == self.capacity:
            grown = resized(self.entries, (2 * self.size + 64) * cython.sizeof(Keyed))
            self.entries, self.capacity = cython.cast(cython.pointer(Keyed), grown), 2 * self.size + 64
        at: cython.int = self.size
        self.size += 1
        while at and self.entries[(at - 1) >> 1].key > key:
            self.entries[at] = self.entries[(at - 1) >> 1]
            at = (at - 1) >> 1
        self.entries[at].key, self.entries[at].item = key, item
        return 0

    def pop(self) -> cython.int:
        entries = self.entries
        first = entries[0].item
        self.size -= 1
        last = entries[self.size]
        at: cython.int = 0
        while 2 * at + 1 < self.size:
            child: cython.int = 2 * at + 1
            child += child + 1 < self.size and entries[child + 1].key < entries[child].key
            if entries[child].key >= last.key:
                break
            entries[at] = entries[child]
            at = child
        entries[at] = last
        return first
