"""A hash table from names, as they stand in a file's text, to numbers."""

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy, memset, strncmp
from cython.cimports.pbc.formats.name_table import MISSING, Slot
from cython.cimports.pbc.formats.scanning import decoded
from cython.cimports.pbc.native.memory import data_of, resized


@cython.final
@cython.cclass
class NameTable:
    """Linear probing, at most half full. A slot holds the place of its name in `letters`, or 0 if it is empty."""

    def __init__(self) -> None:
        self.names: list[str] = []  # in the order they were put
        self.slots, self.letters = cython.NULL, cython.NULL
        self.mask, self.size, self.capacity = -1, 1, 0
        self.seed = hash(__name__) % 2**64  # differs from run to run, so no file is slow every time
        self._rehash(16)

    def __dealloc__(self) -> None:
        free(self.slots)
        free(self.letters)

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.get(name) is not None

    def get(self, name: str) -> int | None:
        letters = name.encode()
        number = self.find(cython.cast(cython.p_uchar, data_of(letters)), len(letters))
        return None if number == MISSING else number

    def find(self, start: cython.p_uchar, length: cython.Py_ssize_t) -> cython.int:
        code = self._code(start, length)
        k: cython.Py_ssize_t = code & self.mask
        while self.slots[k].place:
            if self.slots[k].code == code:
                name: cython.p_char = self.letters + self.slots[k].place
                if strncmp(name, cython.cast(cython.p_char, start), length) == 0 and name[length] == 0:
                    return self.slots[k].number
            k = (k + 1) & self.mask
        return MISSING

    def put(self, start: cython.p_uchar, length: cython.Py_ssize_t, number: cython.int) -> str:
        """The name must be new."""
        if 2 * len(self.names) >= self.mask:
            self._rehash(2 * (self.mask + 1))
        if self.size + length >= self.capacity:
            capacity = self.size + self.size // 2 + length + 256
            self.letters, self.capacity = cython.cast(cython.p_char, resized(self.letters, capacity)), capacity
        memcpy(self.letters + self.size, start, length)
        self.letters[self.size + length] = 0
        self._enter(Slot(self._code(start, length), number, self.size))
        self.size += length + 1
        name = decoded(start, length)
        self.names.append(name)
        return name

    def _code(self, start: cython.p_uchar, length: cython.Py_ssize_t) -> cython.uint:
        """FNV-1a, and then a multiplication that brings every bit to bear on the upper half."""
        code: cython.ulonglong = self.seed
        prime: cython.ulonglong = 0x100000001B3
        golden: cython.ulonglong = 0x9E3779B97F4A7C15
        for k in range(length):
            code = (code ^ start[k]) * prime
        return cython.cast(cython.uint, (code ^ code >> 29) * golden >> 32)

    def _rehash(self, count: cython.Py_ssize_t) -> cython.int:
        old, old_count = self.slots, self.mask + 1
        self.slots = cython.cast(cython.pointer[Slot], resized(cython.NULL, count * cython.sizeof(Slot)))
        memset(self.slots, 0, count * cython.sizeof(Slot))
        self.mask = count - 1
        for k in range(old_count):
            if old[k].place:
                self._enter(old[k])
        free(old)
        return 0

    def _enter(self, slot: Slot) -> cython.void:
        k: cython.Py_ssize_t = slot.code & self.mask
        while self.slots[k].place:
            k = (k + 1) & self.mask
        self.slots[k] = slot
