"""A model's constraints as members that can be dropped one by one."""

from dataclasses import replace
from itertools import compress

import numpy as np

from pbc.formulation.squares import Form
from pbc.model.check import activities
from pbc.model.constructs import Products
from pbc.model.matrix import Flags, Floats
from pbc.model.model import Model


class Members:
    """They are numbered: the lower bounds, the upper bounds, the rows, the sets. A subset is a flag for each.

    Integrality is no member. Nor is a bound that another constraint needs for its meaning: the 0 and 1 of an indicator
    or of a binary in a product, and the sign of a cone's axis. A column without its bounds has these widest ones.
    """

    def __init__(self, model: Model) -> None:
        self.model = replace(model.without_objective(), maximize=False, lazy=None, start=None, basis=None)
        pieces = self.model.pieces
        n, m = model.columns, model.rows
        self.lowers, self.uppers, self.rows = slice(0, n), slice(n, 2 * n), slice(2 * n, 2 * n + m)
        self.sets = slice(2 * n + m, 2 * n + m + len(model.sets))
        self.is_binary = model.integer & (model.lower > -1) & (model.upper < 2)
        self.widest_lower, self.widest_upper = np.full(n, -np.inf), np.full(n, np.inf)
        self.cones: list[int] = []
        self._find_widest_bounds()
        self.is_linear = np.ones(m, bool)  # and always in force
        self.is_linear[[*model.indicators, *model.quadratic_rows, *(term.row or 0 for term in pieces)]] = False
        has_side = (model.row_lower > -np.inf) | (model.row_upper < np.inf)
        parts = model.lower > self.widest_lower, model.upper < self.widest_upper, has_side
        self.everything: Flags = np.concatenate([*parts, np.ones(len(model.sets), bool)])

    def only(self, kept: Flags) -> Model:
        """With every column, and no objective."""
        model, (lower, upper) = self.model, self._bounds(kept)
        sets = tuple(compress(model.sets, kept[self.sets]))
        semi = None if model.semi is None else model.semi & ((lower > 0) | (upper < 0))
        rows = np.flatnonzero(kept[self.rows])
        return replace(model.with_rows(rows), lower=lower, upper=upper, sets=sets, semi=semi)

    def linear_part(self) -> Model:
        """An LP that relaxes the model, with the same rows and columns."""
        model, (lower, upper) = self.model, (self.model.lower, self.model.upper)
        if model.semi is not None:
            lower, upper = np.where(model.semi, lower.clip(max=0), lower), np.where(model.semi, upper.clip(0), upper)
        sides = np.where(self.is_linear, model.row_lower, -np.inf), np.where(self.is_linear, model.row_upper, np.inf)
        return Model(model.cost, model.matrix, *sides, lower=lower, upper=upper)

    def used_columns(self, kept: Flags) -> Flags:
        """Those in the subset's rows and sets."""
        model, rows = self.model, kept[self.rows]
        used = np.zeros(model.columns, bool)
        used[model.matrix.index[rows[model.matrix.entry_rows()]]] = True
        used[[column for row, (column, _) in model.indicators.items() if rows[row]]] = True
        used[[term.column for term in model.pieces if rows[term.row]]] = True
        for row, products in model.quadratic_rows.items():
            used[np.r_[products.first, products.second]] |= rows[row]
        for each in compress(model.sets, kept[self.sets]):
            used[each.columns] = True
        return used

    def shortfalls(self, x: Floats) -> tuple[Floats, Floats]:
        """How far x is below each lower side, and above each upper side, of the columns and then the rows."""
        model, (lower, upper) = self.model, self.model.all_bounds()
        values = np.r_[x, activities(model, x)[0]]
        below, above = (lower - values).clip(0), (values - upper).clip(0)
        is_off = [model.columns + row for row, (j, value) in model.indicators.items() if abs(x[j] - value) > 0.5]
        below[is_off] = above[is_off] = 0
        if model.semi is not None:
            near_zero = np.flatnonzero(model.semi & (np.abs(x) < (below + above)[: model.columns]))
            below[near_zero], above[near_zero] = (-x[near_zero]).clip(0), x[near_zero].clip(0)
        return below, above

    def violated_by(self, x: Floats, tolerance: float) -> Flags:
        model, n = self.model, self.model.columns
        below, above = (amounts > tolerance for amounts in self.shortfalls(x))
        if model.semi is not None:  # near zero too, it is the bound beyond x that shuts it out
            is_out = model.semi & (below | above)[:n]
            below[:n][is_out], above[:n][is_out] = (x < model.lower)[is_out], (x > model.upper)[is_out]
        strays = [np.abs(np.delete(x[each.columns], each.support(x))).max(initial=0) for each in model.sets]
        return np.concatenate([below[:n], above[:n], (below | above)[n:], np.array(strays) > tolerance])

    def _bounds(self, kept: Flags) -> tuple[Floats, Floats]:
        lower = np.where(kept[self.lowers], self.model.lower, self.widest_lower)
        return lower, np.where(kept[self.uppers], self.model.upper, self.widest_upper)

    def _find_widest_bounds(self) -> None:
        model = self.model
        stay_binary = [column for column, _ in model.indicators.values()]
        for row, products in model.quadratic_rows.items():
            columns = np.union1d(products.first, products.second)
            stay_binary += columns[self.is_binary[columns]].tolist()
            if (axes := self._axes(row, products)) is not None:
                self.cones.append(row)
                self._keep_signs(row, products, axes)
        self.widest_lower[stay_binary], self.widest_upper[stay_binary] = 0, 1

    def _keep_signs(self, row: int, products: Products, axes: np.ndarray) -> None:
        """Where the axis is more than a column, or the product of two, all the cone's columns keep their bounds."""
        model, lower, upper = self.model, self.widest_lower, self.widest_upper
        linear = model.matrix.with_rows(np.array([row])).index
        on_axis = np.isin(products.first, axes) | np.isin(products.second, axes)
        is_positive, is_negative = model.lower[axes] >= 0, (model.upper[axes] <= 0) & (model.lower[axes] < 0)
        if on_axis.sum() == 1 and not np.isin(axes, linear).any() and (is_positive | is_negative).all():
            lower[axes[is_positive]] = lower[axes[is_positive]].clip(0)
            upper[axes[is_negative]] = upper[axes[is_negative]].clip(max=0)
        else:
            columns = np.r_[products.first, products.second, linear]
            lower[columns], upper[columns] = model.lower[columns], model.upper[columns]

    def _axes(self, row: int, products: Products) -> np.ndarray | None:
        """Of a cone, the columns that have no positive square. None for a row that is convex but for its binaries."""
        first, second, form = products.first, products.second, Form()
        values = products.value * (1 if self.model.row_upper[row] < np.inf else -1)
        for term in zip(first.tolist(), second.tolist(), values.tolist(), strict=True):
            form.add(*term)
        form.take_squares(lambda column: not self.is_binary[column])
        if all(self.is_binary[i] or self.is_binary[j] for i, j, _ in form.terms()):
            return None
        return np.setdiff1d(np.r_[first, second], first[(first == second) & (values > 0)])
