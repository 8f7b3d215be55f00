"""The letters, numbers and names of a .nl file's body, the same for text and binary. A record is a line of text."""

from typing import Any

import cython
from cython.cimports.cpython.conversion import PyOS_string_to_double
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import isfinite, isnan
from cython.cimports.libc.string import memcpy

from pbc.formats.text import LineError, quoted

NEWLINE = cython.declare(cython.int, 10)
SPACE = cython.declare(cython.int, 32)
HASH = cython.declare(cython.int, 35)
PLUS = cython.declare(cython.int, 43)
MINUS = cython.declare(cython.int, 45)
ZERO = cython.declare(cython.int, 48)
COLON = cython.declare(cython.int, 58)
MOST_DIGITS = cython.declare(cython.int, 18)


@cython.final
@cython.cclass
class Scanner:
    """Raises LineError, for which `place` tells where. Its loops lean on the zero byte that ends a bytes object."""

    def __init__(self, data: bytes, header: Any) -> None:
        self.data, self.size = data, len(data)
        self.text = self.data
        self.at = self.record = header.size
        self.is_binary, self.is_big_endian = header.is_binary, header.is_big_endian

    def place(self) -> tuple[int, str]:
        """Of the record being read: its line, or for a binary file no line and its first byte."""
        if self.is_binary:
            return 0, f"byte {self.record}: "
        return self.data.count(b"\n", 0, self.record) + 1, ""

    def is_done(self) -> cython.bint:
        while not self.is_binary and 0 < self.text[self.at] <= SPACE:
            self.at += 1
        self.record = self.at
        return self.at >= self.size

    def letter(self) -> cython.int:
        if not self.is_binary:
            self._skip_blanks()
        self._need(1)
        self.at += 1
        return self.text[self.at - 1]

    def end_record(self) -> cython.int:
        if not self.is_binary:
            self._skip_blanks()
            if self.text[self.at] == HASH:
                while self.at < self.size and self.text[self.at] != NEWLINE:
                    self.at += 1
            if self.text[self.at] != NEWLINE:
                raise self._unexpected("the end of the line")
            self.at += 1
        if self.at >> 18 != self.record >> 18:  # four times a megabyte
            PyErr_CheckSignals()
        self.record = self.at
        return 0

    def integer(self, width: cython.int = 4) -> cython.Py_ssize_t:
        """`width` is its bytes in a binary file: 2 or 4."""
        value: cython.longlong = 0
        if self.is_binary:
            bits = self._bits(width)
            return cython.cast(cython.short, bits) if width == 2 else cython.cast(cython.int, bits)
        self._skip_blanks()
        is_negative: cython.bint = self.text[self.at] == MINUS
        first: cython.Py_ssize_t = self.at + (is_negative or self.text[self.at] == PLUS)
        end: cython.Py_ssize_t = first
        while ZERO <= self.text[end] < ZERO + 10 and end - first < MOST_DIGITS:
            value = 10 * value + self.text[end] - ZERO
            end += 1
        if end == first or self.text[end] > SPACE and self.text[end] != HASH and self.text[end] != COLON:
            raise self._unexpected("a whole number")
        self.at = end
        return -value if is_negative else value

    def index(self, count: cython.longlong, what: str) -> cython.int:
        value = self.integer()
        if not 0 <= value < count:
            raise LineError(f"there is no {what} {value}: the header has {count}, numbered from 0")
        return cython.cast(cython.int, value)

    def count(self) -> cython.int:
        """Of the records that follow."""
        value = self.integer()
        if not 0 <= value <= min(self.size - self.at, 2**30):
            raise LineError(f"the count {value} does not fit the rest of the file: it is truncated or damaged")
        return cython.cast(cython.int, value)

    def real(self) -> cython.double:
        """May be infinite, but is never NaN."""
        value: cython.double = 0.0
        if self.is_binary:
            bits: cython.ulonglong = self._bits(8)
            memcpy(cython.address(value), cython.address(bits), 8)
        else:
            self._skip_blanks()
            first: cython.p_char = cython.cast(cython.p_char, self.text + self.at)
            end: cython.p_char = first
            try:
                value = PyOS_string_to_double(first, cython.address(end), cython.NULL)
            except ValueError:
                raise self._unexpected("a number") from None
            if cython.cast(cython.uchar, end[0]) > SPACE and end[0] != HASH:
                raise self._unexpected("a number")
            self.at += end - first
        if isnan(value):
            raise LineError("NaN is not a number")
        return value

    def finite(self) -> cython.double:
        value = self.real()
        if not isfinite(value):
            raise LineError(f"expected a finite number, found {value}")
        return value

    def name(self) -> str:
        if self.is_binary:
            length = self.count()
            first = self.at
            self.at += length
        else:
            self._skip_blanks()
            first = self.at
            while self.text[self.at] > SPACE:
                self.at += 1
            if self.at == first:
                raise self._unexpected("a name")
        return self.data[first : self.at].decode(errors="replace")

    def skip_string(self) -> cython.int:
        length: cython.Py_ssize_t = self.count()
        length += not self.is_binary  # the colon
        self._need(length)
        self.at += length
        return 0

    def _need(self, count: cython.Py_ssize_t) -> cython.int:
        if count > self.size - self.at:
            raise LineError("the file is truncated: it ends within a segment")
        return 0

    def _bits(self, width: cython.int) -> cython.size_t:
        self._need(width)
        bits: cython.ulonglong = 0
        for k in range(width):
            bits = bits << 8 | self.text[self.at + (k if self.is_big_endian else width - 1 - k)]
        self.at += width
        return bits

    def _skip_blanks(self) -> cython.int:
        while 0 < self.text[self.at] <= SPACE and self.text[self.at] != NEWLINE:
            self.at += 1
        return 0

    def _unexpected(self, wanted: str) -> Any:
        end = self.data.find(b"\n", self.at)
        if end < 0:
            return LineError("the file is truncated; if this line is whole, end it with a newline")
        found = self.data[self.at : min(end, self.at + 100)].decode(errors="replace").strip()
        return LineError(f"expected {wanted}, found {quoted(found) if found else 'the end of the line'}")
