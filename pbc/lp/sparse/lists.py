"""Bit sets, packed vectors, and lists of entries that keep their storage."""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.pbc.lp.sparse.lists import Packed, Word
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rows import Rows


def new_words(arena: Arena, count: cython.int) -> cython.pointer[Word]:
    return cython.cast(cython.pointer[Word], arena.take(count * cython.sizeof(Word)))


def new_packed(arena: Arena, capacity: cython.int) -> Packed:
    """Leaves one spare entry, for loops that write first and count afterwards to avoid a branch."""
    return Packed(0, arena.ints(capacity + 1), arena.doubles(capacity + 1))


def transpose(source: Rows, count: cython.int, target: Rows) -> cython.int:
    """Overwrites `target` with the `count` columns of `source`, without allocating once it is large enough."""
    entries = source.start[source.count]
    target.reserve(count + 1, entries)
    target.count = count
    ends, index, value = target.start + 1, source.index, source.value
    memset(target.start, 0, (count + 2) * cython.sizeof(cython.int))
    for k in range(entries):
        ends[index[k] + 1] += 1
    for j in range(count):
        ends[j + 1] += ends[j]
    for i in range(source.count):
        for k in range(source.start[i], source.start[i + 1]):
            place = ends[index[k]]
            ends[index[k]] = place + 1
            target.index[place], target.value[place] = i, value[k]
    return 0


def note_owners(lists: Rows, first: cython.int, owners: Rows) -> cython.int:
    """Sets owners.index[k] to the list that holds entry k, for the lists from `first` on."""
    owners.reserve(0, lists.start[lists.count])
    owner, start = owners.index, lists.start
    for i in range(first, lists.count):
        for k in range(start[i], start[i + 1]):
            owner[k] = i
    return 0
