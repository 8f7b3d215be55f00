"""A model while it is being read."""

import math
from array import array

import numpy as np

from pbc.formats.text import LineError
from pbc.model.matrix import Matrix
from pbc.model.model import Model

OBJECTIVE = -1  # stands for the objective where a row's number is expected
DROPPED = -2  # the same for a row that the model will not have


class Unsupported(LineError):
    """The file is sound, but uses something that a Model cannot hold."""

    def __init__(self, feature: str, spelling: str) -> None:
        super().__init__(f"{feature} ({spelling}) are not supported")


class Draft:
    """Rows, columns and entries in the order they came. Repeated entries add up."""

    def __init__(self) -> None:
        self.name = ""
        self.maximize = False
        self.offset = 0.0
        self.columns: dict[str, int] = {}
        self.cost, self.lower, self.upper, self.integer = array("d"), array("d"), array("d"), bytearray()
        self.row_names: list[str] = []
        self.row_lower, self.row_upper = array("d"), array("d")
        self.entry_row, self.entry_column, self.entry_value = array("i"), array("i"), array("d")

    def add_column(self, name: str, integer: bool = False) -> int:
        column = self.columns[name] = len(self.columns)
        self.cost.append(0.0)
        self.lower.append(0.0)
        self.upper.append(math.inf)
        self.integer.append(integer)
        return column

    def add_row(self, name: str, lower: float, upper: float) -> int:
        self.row_names.append(name)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        return len(self.row_names) - 1

    def add_entry(self, row: int, column: int, value: float) -> None:
        self.entry_row.append(row)
        self.entry_column.append(column)
        self.entry_value.append(value)

    def add_entries(self, row: int, columns: list[int], values: list[float]) -> None:
        self.entry_row.fromlist([row] * len(columns))
        self.entry_column.fromlist(columns)
        self.entry_value.fromlist(values)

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
