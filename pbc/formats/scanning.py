"""Lines and numbers as pointers into a file's text, so that a reader makes no Python object for most of them."""

from typing import Any

import cython
from cython.cimports.cpython.conversion import PyOS_string_to_double
from cython.cimports.cpython.unicode import PyUnicode_DecodeUTF8
from cython.cimports.libc.math import isfinite
from cython.cimports.libc.string import memchr
from cython.cimports.pbc.formats.scanning import is_digit
from cython.cimports.pbc.native.memory import data_of

from pbc.formats.numbers import finite_number, number

# A whole number of this many digits and these powers of ten are exact doubles, so their quotient is rounded
# correctly (Clinger, "How to read floating point numbers accurately", 1990).
EXACT_DIGITS = cython.declare(cython.int, 15)
POWERS = cython.declare(cython.double[16], [float(10**power) for power in range(16)])


@cython.cclass
class Lines:
    """The current line runs from `start` to `end`, where a newline or a zero byte stands. `advance` ends its life."""

    def __init__(self, source: Any) -> None:
        self.chunks, self.number = source.chunks(), 0
        self.start = self.end = self.chunk_end = cython.NULL

    def advance(self) -> cython.bint:
        """False at the end of the file."""
        if self.chunk_end - self.end > 1:
            self.start = self.end + 1
        else:
            chunk = next(self.chunks, None)
            if chunk is None:
                return False
            self.chunk = chunk
            self.start = cython.cast(cython.p_uchar, data_of(self.chunk))
            self.chunk_end = self.start + len(self.chunk)
        self.end = cython.cast(cython.p_uchar, memchr(self.start, ord("\n"), self.chunk_end - self.start))
        if not self.end:
            self.end = self.chunk_end
        self.number += 1
        return True

    def text(self) -> str:
        return decoded(self.start, self.end - self.start)


def decoded(start: cython.p_uchar, length: cython.Py_ssize_t) -> str:
    return PyUnicode_DecodeUTF8(cython.cast(cython.p_char, start), length, cython.NULL)


def number_at(start: cython.p_uchar, length: cython.Py_ssize_t) -> cython.double:
    """As `numbers.number`, which gets all but the usual spellings. The text must lie within a chunk."""
    at: cython.p_uchar = start + (start[0] == ord("-") or start[0] == ord("+"))
    end: cython.p_uchar = start + length
    point: cython.p_uchar = cython.NULL
    whole: cython.ulonglong = 0
    digits: cython.Py_ssize_t = 0
    while at < end:
        if is_digit(at[0]):
            whole = 10 * whole + at[0] - ord("0")
            digits += 1
        elif at[0] == ord(".") and not point:
            point = at
        else:
            break
        at += 1
    if at == end and 0 < digits <= EXACT_DIGITS:
        value: cython.double = whole / POWERS[end - point - 1 if point else 0]
        return -value if start[0] == ord("-") else value
    if digits:
        stop: cython.p_char = cython.NULL
        value = PyOS_string_to_double(cython.cast(cython.p_char, start), cython.address(stop), cython.NULL)
        if stop == cython.cast(cython.p_char, end):
            return value
    return number(decoded(start, length))


def finite_number_at(start: cython.p_uchar, length: cython.Py_ssize_t) -> cython.double:
    value = number_at(start, length)
    return value if isfinite(value) else finite_number(decoded(start, length))
