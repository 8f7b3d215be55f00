"""The lines of an MPS file, and their fields."""

from typing import Any

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memchr, memcmp
from cython.cimports.pbc.formats.mps_fields import Field
from cython.cimports.pbc.formats.name_table import NameTable
from cython.cimports.pbc.formats.scanning import Lines, decoded, finite_number_at, is_blank, number_at
from cython.cimports.pbc.native.memory import resized

from pbc.formats.text import LineError

MOST_FIELDS = cython.declare(cython.int, 1 << 20)
CARD = cython.declare(cython.int, 72)  # a punched card had its sequence number after this many characters


@cython.final
@cython.cclass
class Fields(Lines):
    """After a split, the line has `count` fields, none of them blank. No method checks that k is below that."""

    def __init__(self, source: Any) -> None:
        Lines.__init__(self, source)
        self.items, self.count, self.capacity = cython.NULL, 0, 0

    def __dealloc__(self) -> None:
        free(self.items)

    def split(self) -> cython.int:
        self.count = 0
        return self._split_from(self.start)

    def split_fixed(self) -> cython.int:
        """Fields start in columns 2, 5, 15, 25, 40 and 50, if the line fits those; a number may overrun its field."""
        at = cython.declare(cython.p_uchar[73])  # where each column starts
        at[0] = self.start
        for column in range(CARD):
            letter: cython.p_uchar = at[column] + (at[column] < self.end)
            while letter[0] & 0xC0 == 0x80:  # the rest of a UTF-8 character
                letter += 1
            at[column + 1] = letter
        has_gaps = _is_gap(at[0], at[1]) and _is_gap(at[3], at[4]) and _is_gap(at[12], at[14])
        if not has_gaps or not _is_gap(at[22], at[24]) or memchr(self.start, ord("\t"), self.end - self.start):
            return self.split()
        self.count = 0
        self._add(at[1], at[3])
        self._add(at[4], at[12])
        self._add(at[14], at[22])
        if not (_is_gap(at[36], at[39]) and _is_gap(at[47], at[49])):
            return self._split_from(at[24])
        self._add(at[24], at[36])
        self._add(at[39], at[47])
        return self._add(at[49], at[CARD] if at[CARD - 1][0] == ord(" ") else self.end)

    def word(self, k: cython.Py_ssize_t) -> str:
        return decoded(self.items[k].start, self.items[k].length)

    def words(self) -> list[str]:
        return [self.word(k) for k in range(self.count)]

    def letters(self, k: cython.Py_ssize_t) -> bytes:
        return self.items[k].start[: self.items[k].length]

    def equals(self, k: cython.Py_ssize_t, text: bytes) -> cython.bint:
        field = self.items[k]
        return field.length == len(text) and memcmp(field.start, cython.cast(cython.p_char, text), field.length) == 0

    def find(self, k: cython.Py_ssize_t, table: NameTable) -> cython.int:
        return table.find(self.items[k].start, self.items[k].length)

    def value(self, k: cython.Py_ssize_t) -> cython.double:
        return number_at(self.items[k].start, self.items[k].length)

    def finite_value(self, k: cython.Py_ssize_t) -> cython.double:
        return finite_number_at(self.items[k].start, self.items[k].length)

    def _split_from(self, at: cython.p_uchar) -> cython.int:
        end = self.end
        while at < end:
            if is_blank(at[0]):
                at += 1
                continue
            start = at
            while at < end and not is_blank(at[0]):
                at += 1
            self._add(start, at)
        return 0

    def _add(self, start: cython.p_uchar, end: cython.p_uchar) -> cython.int:
        while start < end and is_blank(start[0]):
            start += 1
        while start < end and is_blank(end[-1]):
            end -= 1
        if start == end:
            return 0
        if self.count == self.capacity:
            if self.count == MOST_FIELDS:
                raise LineError(f"the line has more than the limit of {MOST_FIELDS} fields")
            capacity = max(2 * self.capacity, 8)
            self.items = cython.cast(cython.pointer[Field], resized(self.items, capacity * cython.sizeof(Field)))
            self.capacity = capacity
        self.items[self.count] = Field(start, end - start)
        self.count += 1
        return 0


@cython.cfunc
@cython.exceptval(check=False)
def _is_gap(start: cython.p_uchar, end: cython.p_uchar) -> cython.bint:
    while start < end and is_blank(start[0]):
        start += 1
    return start == end
