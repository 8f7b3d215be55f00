"""A model with rows or columns added or removed. The caller has checked the new parts."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbc.model.constructs import Products, SpecialSet
from pbc.model.errors import InputError
from pbc.model.matrix import Flags, Floats, Matrix
from pbc.model.model import Model
from pbc.model.objectives import Objective

COLUMN_ARRAYS = "cost", "lower", "upper", "integer"
OPTIONAL_COLUMN_ARRAYS = "priority", "direction", "semi", "helpers"  # zero for a new column


def changed(model: Model, **fields: Any) -> Model:
    """As `dataclasses.replace`, for values that are already in the model's own form. It checks and copies nothing."""
    other = object.__new__(Model)
    vars(other).update(vars(model), **fields)
    return other


def with_rows_added(model: Model, matrix: Matrix, lower: Any, upper: Any, names: Sequence[str] | None) -> Model:
    """`names` are those of all the rows. Like the other changes here, it is for a model with no start or basis."""
    old = model.matrix
    start = np.concatenate([old.start, old.start[-1] + matrix.start[1:]])
    index, value = np.concatenate([old.index, matrix.index]), np.concatenate([old.value, matrix.value])
    return changed(
        model,
        matrix=Matrix(start, index, value, old.columns),
        row_lower=np.concatenate([model.row_lower, lower]),
        row_upper=np.concatenate([model.row_upper, upper]),
        row_names=names,
        lazy=None if model.lazy is None else np.pad(model.lazy, (0, matrix.rows)),
    )


def with_columns_added(model: Model, new: Model, names: Sequence[str] | None) -> Model:
    """`new` has the same rows."""
    old, count, columns = model.matrix, new.columns, model.columns + new.columns
    start = old.start + new.matrix.start
    is_old = np.ones(start[-1], bool)
    is_old[old.start[1:][new.matrix.entry_rows()] + np.arange(new.matrix.nonzeros)] = False
    index, value = np.empty(start[-1], np.int32), np.empty(start[-1])
    index[is_old], index[~is_old] = old.index, new.matrix.index + model.columns
    value[is_old], value[~is_old] = old.value, new.matrix.value
    fields: dict[str, Any] = {
        name: np.concatenate([getattr(model, name), getattr(new, name)]) for name in COLUMN_ARRAYS
    }
    fields |= {name: np.pad(values, (0, count)) for name, values in _optional_arrays(model).items()}
    fields["objectives"] = _with_costs(model, lambda cost: np.pad(cost, (0, count)))
    if form := model.quadratic:
        fields["quadratic"] = Matrix(np.pad(form.start, (0, count), "edge"), form.index, form.value, columns)
    return changed(model, matrix=Matrix(start, index, value, columns), column_names=names, **fields)


def with_rows_kept(model: Model, is_kept: Flags) -> Model:
    rows = np.flatnonzero(is_kept)
    return changed(model.with_rows(rows), row_names=_kept(model.row_names, rows))


def with_columns_kept(model: Model, is_kept: Flags) -> Model:
    """The others leave every row, term and set. Raises InputError if one of them switches an indicator row."""
    columns, place = np.flatnonzero(is_kept), np.cumsum(is_kept, dtype=np.int32) - 1
    for row, (switch, _) in model.indicators.items():
        if not is_kept[switch]:
            name = model.column_name(switch)
            raise InputError(f"{name} is the indicator of row {model.row_name(row)}: remove that row first")

    def narrowed(matrix: Matrix) -> Matrix:
        stays = is_kept[matrix.index]
        start = np.concatenate([[0], np.cumsum(stays)])[matrix.start].astype(np.int32)
        return Matrix(start, place[matrix.index[stays]], matrix.value[stays], len(columns))

    def products(terms: Products) -> Products:
        stays = is_kept[terms.first] & is_kept[terms.second]
        return Products(place[terms.first[stays]], place[terms.second[stays]], terms.value[stays])

    def members(each: SpecialSet) -> SpecialSet:
        stays = is_kept[each.columns]
        return SpecialSet(each.kind, place[each.columns[stays]], each.weights[stays], each.name)

    arrays = {name: getattr(model, name) for name in COLUMN_ARRAYS} | _optional_arrays(model)
    return replace(
        model,
        **{name: values[columns] for name, values in arrays.items()},
        matrix=narrowed(model.matrix),
        column_names=_kept(model.column_names, columns),
        quadratic=model.quadratic and narrowed(model.quadratic.with_rows(columns)),
        quadratic_rows={row: products(terms) for row, terms in model.quadratic_rows.items()},
        objectives=_with_costs(model, lambda cost: cost[columns]),
        sets=tuple(members(each) for each in model.sets if is_kept[each.columns].any()),
        pieces=tuple(replace(term, column=int(place[term.column])) for term in model.pieces if is_kept[term.column]),
        indicators={row: (int(place[switch]), value) for row, (switch, value) in model.indicators.items()},
    )


def _with_costs(model: Model, change: Callable[[Floats], Floats]) -> tuple[Objective, ...]:
    return tuple(each if each.cost is None else replace(each, cost=change(each.cost)) for each in model.objectives)


def _optional_arrays(model: Model) -> dict[str, Any]:
    return {name: values for name in OPTIONAL_COLUMN_ARRAYS if (values := getattr(model, name)) is not None}


def _kept(names: Sequence[str] | None, places: NDArray[np.integer]) -> tuple[str, ...] | None:
    return tuple(names[k] for k in places.tolist()) if names else None
