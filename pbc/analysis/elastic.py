"""A model whose sides can give, each by a slack column."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pbc.analysis.members import Members
from pbc.model.constructs import Products
from pbc.model.matrix import Flags, Floats, Matrix
from pbc.model.model import Model


def yielding_sides(members: Members) -> Flags:
    """Of the lower sides of the columns and rows, and then the upper sides, those that may be relaxed.

    A binary stays binary, and a cone with a slack would not be convex.
    """
    model, kept = members.model, members.everything
    is_soft = ~np.isin(np.arange(model.rows), members.cones)
    lower = kept[members.lowers] & ~(members.is_binary & (model.lower <= 0)), is_soft
    upper = kept[members.uppers] & ~(members.is_binary & (model.upper >= 1)), is_soft
    return np.concatenate([*lower, *upper]) & np.isfinite(np.concatenate(model.all_bounds()))


class Elastic:
    """The model's own columns come first. It is built up by the methods here, and `model` gives it as it stands."""

    def __init__(self, members: Members, giving: Flags) -> None:
        own, n = members.model, members.model.columns
        self._own, self.sides = own, np.flatnonzero(giving)
        down, up = np.split(giving, 2)
        lower = np.where(down[:n], np.where(members.is_binary, 0, members.widest_lower), own.lower)
        upper = np.where(up[:n], np.where(members.is_binary, 1, members.widest_upper), own.upper)
        semi = np.zeros(n, bool) if own.semi is None else own.semi
        moved = np.flatnonzero(semi & (down | up)[:n])
        lower[moved], upper[moved] = lower[moved].clip(max=0), upper[moved].clip(0)
        self._columns = [lower, upper, own.integer, semi & ~(down | up)[:n]]
        self._rows = [own.row_lower, own.row_upper]
        self._entries: list[Any] = [own.matrix.entry_rows(), own.matrix.index, own.matrix.value]
        self._indicators, self._quadratic_rows = dict(own.indicators), dict(own.quadratic_rows)

        row_of = np.tile(np.arange(-n, own.rows), (2, 1))  # for each side, the row that holds it
        for kind, gives in enumerate((down, up)):
            j = np.flatnonzero(gives[:n] & ~semi)
            row_of[kind, j] = self._add_rows(*((own.lower[j], np.inf), (-np.inf, own.upper[j]))[kind])
            self._add_entries(row_of[kind, j], j, 1.0)
        # A semi column is held to a twin, which keeps its bounds.
        twins = self._add_columns(own.lower[moved], own.upper[moved], semi=True)
        row_of[:, moved] = self._add_rows(np.zeros(len(moved)), 0.0)
        self._add_entries(row_of[0, moved], [moved, twins], [[1.0], [-1.0]])
        crossed = np.flatnonzero((own.row_lower > own.row_upper) & members.is_linear)
        row_of[1, n + crossed] = self._split(crossed)
        self.slacks = self._add_columns(np.zeros(len(self.sides)), np.inf)
        self._add_entries(row_of.ravel()[self.sides], self.slacks, np.where(self.sides < len(down), 1.0, -1.0))
        self.switches = self.slacks[:0]
        self._twins = moved, twins

    @property
    def columns(self) -> int:
        return len(self._columns[0])

    def add_switches(self) -> None:
        """A binary for each slack, which is zero unless that is one."""
        self.switches = self._add_columns(np.zeros(len(self.slacks)), 1.0, integer=True)
        rows = self._add_rows(-np.inf, np.zeros(len(self.slacks)))
        self._add_entries(rows, self.slacks, 1.0)
        self._indicators |= {row: (j, 0) for row, j in zip(rows.tolist(), self.switches.tolist(), strict=True)}

    def hold_sum(self, columns: ArrayLike, lower: float, upper: float) -> None:
        self._add_entries(self._add_rows([lower], upper), columns, 1.0)

    def hold_squares(self, upper: float) -> None:
        (row,) = self._add_rows([-np.inf], upper).tolist()
        self._quadratic_rows[row] = Products.from_entries(self.slacks, self.slacks, np.ones(len(self.slacks)))

    def hold_slacks(self, upper: Floats) -> None:
        self._columns[1][self.slacks] = upper

    def point(self, x: Floats, amounts: Floats, tolerance: float) -> Floats:
        """Of this model, from one of the user's and the amount by which that passes each side."""
        point, (moved, twins), (down, up) = np.zeros(self.columns), self._twins, np.split(amounts, 2)
        point[: len(x)], point[twins] = x, x[moved] + down[moved] - up[moved]
        point[self.slacks] = amounts[self.sides]
        point[self.switches] = (amounts[self.sides] > tolerance)[: len(self.switches)]
        return point

    def least_sum(self, columns: ArrayLike) -> Model:
        return self._model(cost=np.isin(np.arange(self.columns), columns))

    def least_squares(self) -> Model:
        shape = self.columns, self.columns
        return self._model(quadratic=Matrix.from_entries(self.slacks, self.slacks, [2.0] * len(self.slacks), shape))

    def best(self, user: Model) -> Model:
        """With the objective of the user's model."""
        shape, form = (self.columns, self.columns), user.quadratic
        return self._model(
            cost=np.pad(user.cost, (0, self.columns - user.columns)),
            quadratic=form and Matrix.from_entries(form.entry_rows(), form.index, form.value, shape),
            pieces=user.pieces,
            offset=user.offset,
            maximize=user.maximize,
        )

    def _model(self, **objective: Any) -> Model:
        lower, upper, integer, semi = self._columns
        rows, columns, values = self._entries
        matrix = Matrix.from_entries(rows, columns, values, (len(self._rows[0]), self.columns))
        parts: dict[str, Any] = {"lower": lower, "upper": upper, "integer": integer, "semi": semi}
        parts |= {"indicators": self._indicators, "quadratic_rows": self._quadratic_rows}
        parts |= {"cost": np.zeros(self.columns), "sets": self._own.sets, "pieces": self._own.pieces}
        return Model(matrix=matrix, row_lower=self._rows[0], row_upper=self._rows[1], **parts | objective)

    def _split(self, rows: np.ndarray) -> np.ndarray:
        """Moves the upper sides of these rows to copies of them."""
        copies, matrix = self._add_rows(-np.inf, self._own.row_upper[rows]), self._own.matrix.with_rows(rows)
        self._add_entries(copies[matrix.entry_rows()], matrix.index, matrix.value)
        self._rows[1][rows] = np.inf
        return copies

    def _add_columns(self, lower: ArrayLike, upper: ArrayLike, integer: bool = False, semi: bool = False) -> np.ndarray:
        return _append(self._columns, lower, upper, integer, semi)

    def _add_rows(self, lower: ArrayLike, upper: ArrayLike) -> np.ndarray:
        return _append(self._rows, lower, upper)

    def _add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        _append(self._entries, rows, columns, values)


def _append(arrays: list[Any], *parts: ArrayLike) -> np.ndarray:
    """Returns the places of the new values."""
    first = len(arrays[0])
    arrays[:] = (np.append(array, part) for array, part in zip(arrays, np.broadcast_arrays(*parts), strict=True))
    return np.arange(first, len(arrays[0]))
