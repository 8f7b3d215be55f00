"""A growing list of terms: two indices and a coefficient."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memmove
from cython.cimports.pbc.formats.terms import Term
from cython.cimports.pbc.native.memory import byte_array, resized


@cython.final
@cython.cclass
class Terms:
    """In a polynomial the indices are variables, -1 stands for none, and `first` is never below `second`.

    The methods that take `start` work on the polynomial from there to the end of the list.
    """

    def __init__(self) -> None:
        self.items = cython.NULL
        self.count = self.capacity = 0

    def __dealloc__(self) -> None:
        free(self.items)

    def add(self, first: cython.int, second: cython.int, value: cython.double) -> cython.int:
        if self.count == self.capacity:
            capacity = 2 * self.capacity + 16
            self.items = cython.cast(cython.pointer[Term], resized(self.items, capacity * cython.sizeof(Term)))
            self.capacity = capacity
        self.items[self.count] = Term(first, second, value)
        self.count += 1
        return 0

    def is_constant(self, start: cython.Py_ssize_t) -> cython.bint:
        for k in range(start, self.count):
            if self.items[k].first >= 0:
                return False
        return True

    def has_products(self, start: cython.Py_ssize_t) -> cython.bint:
        for k in range(start, self.count):
            if self.items[k].second >= 0:
                return True
        return False

    def pop_constant(self, start: cython.Py_ssize_t) -> cython.double:
        """Removes a polynomial of degree zero, and returns its value."""
        total: cython.double = 0.0
        for k in range(start, self.count):
            total += self.items[k].value
        self.count = start
        return total

    def scale(self, start: cython.Py_ssize_t, factor: cython.double) -> cython.void:
        for k in range(start, self.count if factor != 1 else start):
            self.items[k].value *= factor

    def merge(self, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Adds up the like terms before `end`, drops those that cancel, and returns where the rest now begins."""
        if end - start <= 1:
            return end
        places: dict[int, int] = {}
        for k in range(start, end):
            key: cython.longlong = (cython.cast(cython.longlong, self.items[k].second + 1) << 32) + self.items[k].first
            place: cython.Py_ssize_t = places.setdefault(key, k)
            if place != k:
                self.items[place].value += self.items[k].value
                self.items[k].value = 0
        kept: cython.Py_ssize_t = start
        for k in range(start, end):
            self.items[kept] = self.items[k]
            kept += self.items[k].value != 0
        memmove(self.items + kept, self.items + end, (self.count - end) * cython.sizeof(Term))
        self.count -= end - kept
        return kept

    def multiply(self, start: cython.Py_ssize_t, middle: cython.Py_ssize_t, factor: cython.double) -> cython.int:
        """Replaces two linear polynomials by their product, times `factor`."""
        end = self.count
        for a in range(start, middle):
            for b in range(middle, end):
                i, j = self.items[a].first, self.items[b].first
                self.add(max(i, j), min(i, j), factor * self.items[a].value * self.items[b].value)
        memmove(self.items + start, self.items + end, (self.count - end) * cython.sizeof(Term))
        self.count -= end - start
        return 0

    def arrays(self) -> tuple[Any, Any, Any]:
        raw = byte_array(cython.cast(cython.p_uchar, self.items), self.count * cython.sizeof(Term))
        table = raw.view([("first", np.int32), ("second", np.int32), ("value", np.float64)])
        return table["first"], table["second"], table["value"]
