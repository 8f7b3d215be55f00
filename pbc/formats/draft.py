"""A model while it is being read."""

from __future__ import annotations

import math
from array import array

import cython
import numpy as np
from cython.cimports.cpython.array import extend_buffer

from pbc.formats.constructs import Constructs
from pbc.formats.text import LineError
from pbc.model.matrix import Matrix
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
        self.columns: dict[str, int] = {}
        self.cost, self.lower, self.upper, self.integer = array("d"), array("d"), array("d"), bytearray()
        self.row_names: list[str] = []
        self.row_lower, self.row_upper = array("d"), array("d")
        self.entry_row, self.entry_column, self.entry_value = array("i"), array("i"), array("d")

    def add_column(self, name: str, integer: cython.bint) -> cython.int:
        column = self.columns[name] = len(self.columns)
        _add_double(self.cost, 0.0)
        _add_double(self.lower, 0.0)
        _add_double(self.upper, math.inf)
        self.integer.append(integer)
        return column

    def add_row(self, name: str, lower: float, upper: float) -> cython.int:
        self.row_names.append(name)
        _add_double(self.row_lower, lower)
        _add_double(self.row_upper, upper)
        return len(self.row_names) - 1

    def add_entry(self, row: cython.int, column: cython.int, value: float) -> cython.void:
        extend_buffer(self.entry_row, cython.cast(cython.p_char, cython.address(row)), 1)
        extend_buffer(self.entry_column, cython.cast(cython.p_char, cython.address(column)), 1)
        _add_double(self.entry_value, value)

    def model(self) -> Model:
        shape = len(self.row_names), len(self.columns)
        with np.errstate(over="ignore", invalid="ignore"):
            matrix = Matrix.from_entries(self.entry_row, self.entry_column, self.entry_value, shape)
        return Model(
            self.cost,
            matrix,
            self.row_lower,
            self.row_upper,
            lower=self.lower,
            upper=self.upper,
            integer=np.frombuffer(self.integer, np.uint8),
            offset=self.offset,
            maximize=self.maximize,
            name=self.name,
            column_names=list(self.columns),
            row_names=self.row_names,
        )


@cython.cfunc
def _add_double(values: array, value: float) -> cython.void:
    extend_buffer(values, cython.cast(cython.p_char, cython.address(value)), 1)
