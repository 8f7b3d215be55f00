"""A model while it is being read."""

from __future__ import annotations

from array import array

import cython
from cython.cimports.cpython.array import extend_buffer
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.formats.entries import compressed
from cython.cimports.pbc.formats.name_table import NameTable
from cython.cimports.pbc.formats.terms import Terms

from pbc.formats.constructs import Constructs
from pbc.formats.text import LineError
from pbc.model.model import Model

DROPPED = -2  # stands for the number of a row that the model will not have


class Unsupported(LineError):
    """The file is sound, but uses something that a Model cannot hold."""

    def __init__(self, feature: str, spelling: str) -> None:
        super().__init__(f"{feature} ({spelling}) are not supported")


@cython.final
@cython.cclass
class Draft:
    """Rows, columns and entries in the order they came. Repeated entries add up."""

    def __init__(self) -> None:
        self.name = ""
        self.maximize = False
        self.offset = 0.0
        self.constructs = Constructs()
        self.columns, self.entries = NameTable(), Terms()
        self.cost, self.lower, self.upper, self.integer = array("d"), array("d"), array("d"), array("b")
        self.stated = array("b")  # which of a column's bounds the file has given
        self.row_names: list[str] = []
        self.row_lower, self.row_upper = array("d"), array("d")

    def add_column(self, name: cython.p_uchar, length: cython.Py_ssize_t, integer: cython.bint) -> cython.int:
        column: cython.int = len(self.columns.names)
        self.columns.put(name, length, column)
        append(self.cost, 0.0)
        append(self.lower, 0.0)
        append(self.upper, INFINITY)
        _append_byte(self.integer, integer)
        _append_byte(self.stated, 0)
        return column

    def add_row(self, name: str, lower: float, upper: float) -> cython.int:
        self.row_names.append(name)
        append(self.row_lower, lower)
        append(self.row_upper, upper)
        return len(self.row_names) - 1

    def model(self) -> Model:
        """Of the linear parts. It uses the draft up, to save memory."""
        names, self.columns = self.columns.names, NameTable()
        matrix, self.entries = compressed(self.entries, len(self.row_names), len(names)), Terms()
        return Model(
            self.cost,
            matrix,
            self.row_lower,
            self.row_upper,
            lower=self.lower,
            upper=self.upper,
            integer=self.integer,
            offset=self.offset,
            maximize=self.maximize,
            name=self.name,
            column_names=names,
            row_names=self.row_names,
        )


def append(values: array, value: float) -> cython.int:
    return extend_buffer(values, cython.cast(cython.p_char, cython.address(value)), 1)


@cython.cfunc
def _append_byte(values: array, value: cython.char) -> cython.int:
    return extend_buffer(values, cython.address(value), 1)
