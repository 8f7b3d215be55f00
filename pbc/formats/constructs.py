"""What an MPS or LP file holds besides linear rows, while it is being read."""

from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pbc.formats.additions import Additions, row_of
from pbc.formats.aliases import Aliases
from pbc.formats.curves import Curve, add_curve
from pbc.formats.general import LOGICAL, General, add_general
from pbc.formats.halves import joined_rows
from pbc.formats.implications import add_denial, is_binary
from pbc.formats.text import Source, quoted
from pbc.model.constructs import Products, SpecialSet
from pbc.model.errors import InputError
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.model.objectives import Objective

OBJECTIVE = -1  # stands for the objective where a row's number is expected


@dataclass
class SetMembers:
    line: int
    kind: int
    name: str
    columns: list[int] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)


@dataclass
class Indicator:
    line: int
    column: int
    value: int
    implies: bool  # the value makes the row hold
    is_implied: bool  # the row, when it holds, gives the column that value


class ProductSum:
    """A sum of products of two columns."""

    def __init__(self) -> None:
        self.first, self.second, self.values = array("i"), array("i"), array("d")

    def add(self, first: int, second: int, value: float) -> None:
        self.first.append(first)
        self.second.append(second)
        self.values.append(value)

    def products(self) -> Products:
        return Products.from_entries(self.first, self.second, self.values)


def hessian(products: Products, size: int) -> Matrix:
    """The symmetric Q for which x @ Q @ x / 2 is the sum of the products."""
    first, second, value = products.first, products.second, products.value
    return Matrix.from_entries(np.r_[first, second], np.r_[second, first], np.r_[value, value], (size, size))


def ordered_set(kind: int, columns: ArrayLike, weights: ArrayLike, name: str) -> SpecialSet:
    """SetMembers with the same weight stay in the order given, and all weights then become ranks."""
    if len(np.unique(weights)) < np.size(weights):
        return SpecialSet(kind, np.asarray(columns)[np.argsort(weights, kind="stable")], None, name)
    return SpecialSet(kind, columns, weights, name)


class Constructs:
    def __init__(self) -> None:
        self.sets: list[SetMembers] = []
        self.semi: list[int] = []
        self.lazy: dict[int, int] = {}
        self.indicators: dict[int, Indicator] = {}
        self.forms: dict[int, ProductSum] = {}  # by row
        self.curves: list[tuple[int, Curve]] = []  # each with its line
        self.generals: list[tuple[int, General]] = []  # the same
        self.objectives: list[
            tuple[Objective, dict[int, float] | None]
        ] = []  # with its costs, unless it is the model's
        self.aliases = Aliases()

    def added_to(self, model: Model, source: Source) -> Model:
        return self.aliases.restored(joined_rows(self._extended(model, source)))

    def _extended(self, model: Model, source: Source) -> Model:
        model = self._with_logical_binaries(model, source)
        changes = self._changes(model, source)
        with _blaming(source, 0):
            model = replace(model, **changes) if changes else model
        denied = {row: each for row, each in self.indicators.items() if each.is_implied}
        if not denied and not self.curves and not self.generals:
            return model
        more = Additions(model)
        for row, each in denied.items():
            if row in model.quadratic_rows:
                raise source.error(each.line, "the converse of a quadratic row is not supported")
            switch, place = (each.column, 1 - each.value), None if each.implies else row
            add_denial(more, model.row_name(row), switch, [row_of(model, row)], place)
        for line, curve in self.curves:
            with _blaming(source, line):
                add_curve(more, curve)
        for line, general in self.generals:
            with _blaming(source, line):
                add_general(more, general)
        with _blaming(source, 0):
            return more.model()

    def _with_logical_binaries(self, model: Model, source: Source) -> Model:
        lines = {j: line for line, each in self.generals if each.kind in LOGICAL for j in each.columns}
        if not (columns := [j for j in lines if not is_binary(model, j)]):
            return model
        lower, upper, integer = model.lower.copy(), model.upper.copy(), model.integer.copy()
        for j in columns:
            lower[j], upper[j], integer[j] = max(lower[j], 0), min(upper[j], 1), True
            message = f"{quoted(model.column_name(j))} is in an AND or OR constraint, so it is binary, as in Gurobi"
            source.warn(lines[j], "logical", message)
        return replace(model, lower=lower, upper=upper, integer=integer)

    def _changes(self, model: Model, source: Source) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        if self.objectives:
            changes["objectives"] = [
                each
                if costs is None
                else replace(each, cost=np.bincount(np.array(list(costs), int), list(costs.values()), model.columns))
                for each, costs in self.objectives
            ]
        if replaced := [curve.x for _, curve in self.curves if curve.y is None and model.cost[curve.x]]:
            name = quoted(model.column_name(replaced[0]))
            source.warn_once(0, f"the piecewise-linear objective of {name} replaces its cost, as in Gurobi")
            changes["cost"] = np.where(np.isin(np.arange(model.columns), replaced), 0.0, model.cost)
        if self.sets:
            changes["sets"] = [_finished(members, source) for members in self.sets]
        if self.semi:
            changes["semi"] = np.bincount(self.semi, minlength=model.columns)
        if self.lazy:
            changes["lazy"] = np.bincount(list(self.lazy), list(self.lazy.values()), model.rows)
        for each in self.indicators.values():
            if not is_binary(model, each.column):
                raise source.error(each.line, f"the indicator {quoted(model.column_name(each.column))} is not binary")
        if self.indicators:
            changes["indicators"] = {row: (it.column, it.value) for row, it in self.indicators.items() if it.implies}
        if self.forms:
            changes["quadratic_rows"] = rows = {row: form.products() for row, form in self.forms.items()}
            if OBJECTIVE in rows:
                changes["quadratic"] = hessian(rows.pop(OBJECTIVE), model.columns)
        return changes


def _finished(members: SetMembers, source: Source) -> SpecialSet:
    """The order of a set of kind 1 does not change its meaning, so there weights may repeat."""
    if len(set(members.columns)) < len(members.columns):
        raise source.error(members.line, "this set holds a variable twice")
    with _blaming(source, members.line):
        make = ordered_set if members.kind == 1 else SpecialSet
        return make(members.kind, members.columns, members.weights, members.name)


@contextmanager
def _blaming(source: Source, line: int) -> Iterator[None]:
    try:
        yield
    except InputError as fault:
        raise source.error(line, fault) from None
