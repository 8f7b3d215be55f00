"""Rows and columns that come after a model's own, which keep their places."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pbc.model.basis import Status
from pbc.model.matrix import Matrix
from pbc.model.model import Model


@dataclass(frozen=True)
class Row:
    columns: list[int]
    values: list[float]
    lower: float
    upper: float


def row_of(model: Model, row: int) -> Row:
    entries = slice(model.matrix.start[row], model.matrix.start[row + 1])
    sides = float(model.row_lower[row]), float(model.row_upper[row])
    return Row(model.matrix.index[entries].tolist(), model.matrix.value[entries].tolist(), *sides)


class FreshNames:
    """Hands out names that differ from the given ones, and from each other."""

    def __init__(self, taken: Any) -> None:
        self._taken: set[str] = set(taken)
        self._counts: dict[str, int] = {}

    def like(self, stem: str) -> str:
        name = stem
        while name in self._taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}_{self._counts[stem]}"
        self._taken.add(name)
        return name


class Additions:
    """Collects them, and `model` gives the result. The public attributes may be changed meanwhile."""

    def __init__(self, base: Model) -> None:
        self.base = base
        self.indicators, self.pieces = dict(base.indicators), list(base.pieces)
        self.row_lower, self.row_upper = base.row_lower.tolist(), base.row_upper.tolist()
        self.offset = base.offset
        self._columns: dict[str, list[float]] = {"cost": [], "lower": [], "upper": [], "integer": []}
        self._column_names: list[str] = []
        self._row_names: list[str] = []
        self._entries: tuple[list[int], list[int], list[float]] = [], [], []

    def add_column(self, name: str, binary: bool = False, cost: float = 0.0) -> int:
        """It is free unless it is binary."""
        facts = (cost, 0.0, 1.0, 1.0) if binary else (cost, -math.inf, math.inf, 0.0)
        for values, value in zip(self._columns.values(), facts, strict=True):
            values.append(value)
        self._column_names.append(name)
        return self.base.columns + len(self._column_names) - 1

    def add_row(self, name: str, row: Row) -> int:
        number = len(self.row_lower)
        self._row_names.append(name)
        self.row_lower.append(row.lower)
        self.row_upper.append(row.upper)
        for column, value in zip(row.columns, row.values, strict=True):
            self.add_entry(number, column, value)
        return number

    def add_entry(self, row: int, column: int, value: float) -> None:
        for values, item in zip(self._entries, (row, column, value), strict=True):
            values.append(item)  # type: ignore[attr-defined]

    def model(self) -> Model:
        base, more_columns, more_rows = self.base, len(self._column_names), len(self._row_names)
        shape = base.rows + more_rows, base.columns + more_columns
        old = base.matrix.entry_rows(), base.matrix.index, base.matrix.value
        row, column, value = (np.r_[first, then] for first, then in zip(old, self._entries, strict=True))
        changes: dict[str, Any] = {name: np.r_[getattr(base, name), more] for name, more in self._columns.items()}
        for name, filler in ("priority", 0), ("direction", 0), ("semi", 0), ("start", math.nan):
            if getattr(base, name) is not None:
                changes[name] = np.r_[getattr(base, name), [filler] * more_columns]
        changes["helpers"] = np.r_[np.zeros(base.columns) if base.helpers is None else base.helpers, [1] * more_columns]
        longer = (replace(each, cost=np.pad(each.cost, (0, more_columns))) for each in base.objectives[1:])
        changes["objectives"] = [*base.objectives[:1], *longer]
        if base.lazy is not None:
            changes["lazy"] = np.r_[base.lazy, [0] * more_rows]
        if base.basis is not None:
            of_columns, of_rows = np.split(base.basis, [base.columns])
            changes["basis"] = np.r_[of_columns, [Status.NONE] * more_columns, of_rows, [Status.BASIC] * more_rows]
        if form := base.quadratic:
            changes["quadratic"] = Matrix.from_entries(form.entry_rows(), form.index, form.value, (shape[1], shape[1]))
        for name, more in ("column_names", self._column_names), ("row_names", self._row_names):
            if (names := getattr(base, name)) is not None:
                changes[name] = [*names, *map(FreshNames(names).like, more)]
        changes |= {
            "row_lower": self.row_lower,
            "row_upper": self.row_upper,
            "pieces": self.pieces,
            "offset": self.offset,
        }
        return replace(
            base, matrix=Matrix.from_entries(row, column, value, shape), indicators=self.indicators, **changes
        )
