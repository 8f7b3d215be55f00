"""A mixed-integer linear program."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pbc.model.errors import InputError
from pbc.model.matrix import Flags, Floats, Matrix

INFINITE = 1e20  # a bound or side of this size or more is no bound, as in CPLEX


@dataclass(init=False, eq=False, repr=False)
class Model:
    """Optimise cost @ x + offset with row_lower <= matrix @ x <= row_upper, lower <= x <= upper, x[integer] integral.

    `matrix` is a NumPy or SciPy array. A scalar stands for the same value in every row or column.
    Treat a model as read-only; `dataclasses.replace` makes a changed copy.
    """

    cost: Floats
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    offset: float
    maximize: bool
    name: str
    column_names: Sequence[str] | None
    row_names: Sequence[str] | None
    priority: Floats | None  # columns with a higher one are branched on first
    direction: Floats | None  # the child to try first: negative down, positive up, zero automatic

    def __init__(
        self,
        cost: ArrayLike,
        matrix: Any = None,
        row_lower: ArrayLike = -math.inf,
        row_upper: ArrayLike = math.inf,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: ArrayLike = False,
        offset: float = 0.0,
        maximize: bool = False,
        name: str = "",
        column_names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
        priority: ArrayLike | None = None,
        direction: ArrayLike | None = None,
    ) -> None:
        columns = np.size(cost)
        self.cost = _vector("cost", cost, columns)
        self.matrix = Matrix.of(np.zeros((0, columns)) if matrix is None else matrix)
        if self.matrix.columns != columns:
            raise InputError(f"the matrix has {self.matrix.columns} columns, but cost has {columns} entries")
        for what, values in ("cost", self.cost), ("the matrix", self.matrix.value), ("offset", offset):
            if not np.isfinite(values).all():
                raise InputError(f"{what} holds a value that is not a finite number")
        self.row_lower = _bounds("row_lower", row_lower, self.rows)
        self.row_upper = _bounds("row_upper", row_upper, self.rows)
        self.lower = _bounds("lower", lower, columns)
        self.upper = _bounds("upper", upper, columns)
        self.integer = _vector("integer", integer, columns) != 0
        self.offset = float(offset)
        self.maximize = bool(maximize)
        self.name = name
        self.column_names = _names("column_names", column_names, columns)
        self.row_names = _names("row_names", row_names, self.rows)
        self.priority = None if priority is None else _vector("priority", priority, columns)
        self.direction = None if direction is None else _vector("direction", direction, columns)

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {self.rows} rows, {self.columns} columns, {self.matrix.nonzeros} nonzeros>"

    @property
    def rows(self) -> int:
        return self.matrix.rows

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def sense(self) -> float:
        """The factor that turns this objective into one to minimise, and back."""
        return -1.0 if self.maximize else 1.0

    def column_name(self, column: int) -> str:
        return self.column_names[column] if self.column_names else f"x{column}"

    def row_name(self, row: int) -> str:
        return self.row_names[row] if self.row_names else f"r{row}"

    def minimized(self) -> "Model":
        """The same problem with `sense` times the objective, and without names or branching wishes."""
        columns: dict[str, Any] = {"lower": self.lower, "upper": self.upper, "integer": self.integer}
        rows = self.matrix, self.row_lower, self.row_upper
        return Model(self.sense * self.cost, *rows, **columns, offset=self.sense * self.offset)

    def with_rows(self, rows: NDArray[np.integer]) -> "Model":
        """The model with these rows only, which lose their names."""
        lower, upper = self.row_lower[rows], self.row_upper[rows]
        return replace(self, matrix=self.matrix.with_rows(rows), row_lower=lower, row_upper=upper, row_names=None)

    def objective(self, x: Floats) -> float:
        return math.fsum((self.cost * x).tolist()) + self.offset


def _vector(what: str, values: ArrayLike, length: int) -> Floats:
    try:
        vector = np.array(np.broadcast_to(np.asarray(values, np.float64), length))
    except (TypeError, ValueError):
        raise InputError(f"{what} must be one number or {length} numbers") from None
    if np.isnan(vector).any():
        raise InputError(f"{what}[{np.isnan(vector).argmax()}] is not a number")
    return vector


def _bounds(what: str, values: ArrayLike, length: int) -> Floats:
    vector = _vector(what, values, length)
    return np.where(np.abs(vector) >= INFINITE, np.copysign(math.inf, vector), vector)


def _names(what: str, names: Sequence[str] | None, length: int) -> Sequence[str] | None:
    if names is None:
        return None
    if len(names) != length or len(set(names)) != length:
        raise InputError(f"{what} must hold {length} different names")
    return tuple(names)
