"""A formulation in the making."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pbc.formulation.implied_bounds import bounds_of_choices, implied_bounds
from pbc.model.matrix import Flags, Floats, Matrix
from pbc.model.model import Model
from pbc.task.formulation import Extras

OBJECTIVE = -1  # in place of a row
NESTED_CHOICES = 4  # as in a maximum of maxima: the depth to which bounds are passed on


class Builder:
    """Starts as the linear part of the user's model, turned to minimise, with zero within the semi columns' bounds."""

    def __init__(self, model: Model) -> None:
        self.source = model
        semi = False if model.semi is None else model.semi
        self.lower: list[float] = np.where(semi, np.minimum(model.lower, 0), model.lower).tolist()
        self.upper: list[float] = np.where(semi, np.maximum(model.upper, 0), model.upper).tolist()
        self.integer: list[bool] = model.integer.tolist()
        self.row_lower: list[float] = model.row_lower.tolist()
        self.row_upper: list[float] = model.row_upper.tolist()
        self.offset = model.sense * model.offset
        self.switches: list[tuple[int, int, int]] = []  # binary, value, column
        self.sets: list[tuple[int, Any, Any]] = []  # kind, columns, weights
        self.cones: list[tuple[int, int, int, int]] = []
        self.cone_weights: list[float] = []
        self.guards: dict[int, int] = {}  # for a column, a binary that is 1 unless the column is 0
        self._terms: dict[int, list[tuple[int, float]]] = defaultdict(list)  # that were added, by row

    def column(self, lower: float = 0.0, upper: float = math.inf, integer: bool = False) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.lower) - 1

    def binary(self) -> int:
        return self.column(0.0, 1.0, True)

    def row(self, columns: ArrayLike, values: ArrayLike, lower: float = -math.inf, upper: float = math.inf) -> int:
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        self.add(len(self.row_lower) - 1, columns, values)
        return len(self.row_lower) - 1

    def add(self, row: int, columns: ArrayLike, values: ArrayLike) -> None:
        """More terms for a row or the OBJECTIVE. One value stands for all."""
        self._terms[row] += zip(*(each.ravel().tolist() for each in np.broadcast_arrays(columns, values)), strict=True)

    def add_constant(self, row: int, value: float) -> None:
        if row == OBJECTIVE:
            self.offset += value
        else:
            self.row_lower[row] -= value
            self.row_upper[row] -= value

    def terms(self, row: int) -> tuple[list[int], list[float]]:
        """A row of the user's as it now stands. A column may appear twice."""
        matrix, added = self.source.matrix, self._terms.get(row, [])
        own = slice(matrix.start[row], matrix.start[row + 1])
        return matrix.index[own].tolist() + [j for j, _ in added], matrix.value[own].tolist() + [a for _, a in added]

    def direction(self, row: int) -> int:
        """1 if the row's terms may be overestimated with no gain, -1 if underestimated, and 0 if neither."""
        if row == OBJECTIVE or self.row_lower[row] == -math.inf:
            return 1
        return -1 if self.row_upper[row] == math.inf else 0

    def bounds(self, column: int) -> tuple[float, float]:
        """The tightest that are known."""
        if column >= self.source.columns:
            return self.lower[column], self.upper[column]
        return float(self._implied[0][column]), float(self._implied[1][column])

    def span(self, columns: list[int], values: list[float]) -> tuple[float, float]:
        """The least and the greatest value of a sum."""
        ends = [sorted(a * bound for bound in self.bounds(j)) for j, a in zip(columns, values, strict=True) if a]
        return sum(low for low, _ in ends), sum(high for _, high in ends)

    @cached_property
    def linear_rows(self) -> Flags:
        """The user's rows that always hold, and that have no other terms than the matrix's."""
        model, linear = self.source, np.ones(self.source.rows, bool)
        linear[[*model.indicators, *model.quadratic_rows, *(p.row for p in model.pieces if p.row is not None)]] = False
        return linear

    @cached_property
    def _implied(self) -> tuple[Floats, Floats]:
        model, rows = self.source, np.flatnonzero(self.linear_rows)
        bounds: dict[str, Any] = {"lower": self.lower[: model.columns], "upper": self.upper[: model.columns]}
        linear = Model(model.cost, model.matrix.with_rows(rows), model.row_lower[rows], model.row_upper[rows], **bounds)
        lower, upper = implied_bounds(linear)
        for _ in range(NESTED_CHOICES if model.indicators else 0):
            tighter = bounds_of_choices(model, linear, lower, upper)
            if np.array_equal(np.isinf(tighter), np.isinf((lower, upper))):
                return tighter
            lower, upper = implied_bounds(replace(linear, lower=tighter[0], upper=tighter[1]))
        return lower, upper

    def model(self) -> Model:
        source, width = self.source, len(self.lower)
        added = np.array([(row, *term) for row, terms in self._terms.items() for term in terms]).reshape(-1, 3)
        costs, added = added[added[:, 0] == OBJECTIVE], added[added[:, 0] != OBJECTIVE]
        cost = np.bincount(costs[:, 1].astype(int), costs[:, 2], width).astype(float)
        cost[: source.columns] += source.sense * source.cost
        own = source.matrix.entry_rows(), source.matrix.index, source.matrix.value
        row, column, value = (np.r_[first, second] for first, second in zip(own, added.T, strict=True))
        matrix = Matrix.from_entries(row, column, value, (len(self.row_lower), width))
        columns: dict[str, Any] = {"lower": self.lower, "upper": self.upper, "integer": self.integer}
        return Model(cost, matrix, self.row_lower, self.row_upper, **columns, offset=self.offset)

    def extras(self, waiting: Model, is_user_cut: Flags) -> Extras:
        """`waiting` holds the rows that stay out of the LP at first."""
        below, above = np.flatnonzero(waiting.row_upper < math.inf), np.flatnonzero(waiting.row_lower > -math.inf)
        rows, signs = waiting.matrix.with_rows(np.r_[below, above]), np.repeat([1.0, -1.0], [len(below), len(above)])
        sets = Matrix(
            np.cumsum([0, *(len(columns) for _, columns, _ in self.sets)]).astype(np.int32),
            np.array([j for _, columns, _ in self.sets for j in columns], np.int32),
            np.array([weight for _, _, weights in self.sets for weight in weights], float),
            len(self.lower),
        )
        binaries, values, columns = np.array(self.switches, np.int32).reshape(-1, 3).T.copy()
        return Extras(
            binaries,
            values,
            columns,
            sets,
            np.array([kind for kind, _, _ in self.sets], np.int32),
            np.array(self.cones, np.int32).reshape(-1, 4),
            np.array(self.cone_weights, float),
            replace(rows, value=rows.value * signs[rows.entry_rows()]),
            np.r_[waiting.row_upper[below], -waiting.row_lower[above]],
            is_user_cut[np.r_[below, above]],
        )
