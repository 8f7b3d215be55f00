"""A row with two sides as two rows, where a format has no exact form for it that CPLEX reads, and the way back."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.formats.additions import row_of
from pbc.model.matrix import Flags, Floats
from pbc.model.model import Model

UPPER_HALF = "#upper"  # ends the name of the second row


def split_rows(model: Model, is_split: Flags) -> Model:
    """Also puts the rows in the order of a file: the ordinary ones, the user cuts, and the lazy constraints."""
    if not is_split.any() and model.lazy is None:
        return model
    order = np.arange(model.rows) if model.lazy is None else np.argsort(-model.lazy % 3, kind="stable")
    rows = np.repeat(order, 1 + is_split[order])
    is_second = np.diff(rows, prepend=-1) == 0
    lower = np.where(is_second, -math.inf, model.row_lower[rows])
    upper = np.where(is_split[rows] & ~is_second, math.inf, model.row_upper[rows])
    names = [
        model.row_name(i) + UPPER_HALF * second for i, second in zip(rows.tolist(), is_second.tolist(), strict=True)
    ]
    return _with_rows(model, rows, lower, upper, names)


def joined_rows(model: Model) -> Model:
    """Of a model whose pieces are all in equations or the objective."""
    names = model.row_names or ()
    seconds = [i for i, name in enumerate(names) if name.endswith(UPPER_HALF) and i and _are_halves(model, i - 1, i)]
    if not seconds:
        return model
    upper = model.row_upper.copy()
    upper[np.subtract(seconds, 1)] = upper[seconds]
    rows = np.delete(np.arange(model.rows), seconds)
    return _with_rows(model, rows, model.row_lower[rows], upper[rows], [names[i] for i in rows.tolist()])


def _are_halves(model: Model, first: int, second: int) -> bool:
    def terms(i: int) -> tuple[Any, ...]:
        row, products = row_of(model, i), model.quadratic_rows.get(i)
        pairs = products and (products.first.tolist(), products.second.tolist(), products.value.tolist())
        return row.columns, row.values, pairs, model.indicators.get(i), model.lazy is not None and model.lazy[i]

    is_pair = model.row_name(second) == model.row_name(first) + UPPER_HALF
    is_open = model.row_upper[first] == math.inf and model.row_lower[second] == -math.inf
    return is_pair and is_open and not model.row_name(first).endswith(UPPER_HALF) and terms(first) == terms(second)


def _with_rows(model: Model, rows: Any, lower: Floats, upper: Floats, names: list[str]) -> Model:
    """Unlike `Model.with_rows`, this may take a row twice."""
    changes: dict[str, Any] = {"row_lower": lower, "row_upper": upper, "row_names": names, "basis": None}
    for name in "indicators", "quadratic_rows":
        if marks := getattr(model, name):
            changes[name] = {k: marks[row] for k, row in enumerate(rows.tolist()) if row in marks}
    if model.pieces:
        place: dict[int | None, int | None] = {None: None, **{row: k for k, row in enumerate(rows.tolist())}}
        changes["pieces"] = [replace(term, row=place[term.row]) for term in model.pieces]
    lazy = None if model.lazy is None else model.lazy[rows]
    return replace(model, matrix=model.matrix.with_rows(rows), lazy=lazy, **changes)
