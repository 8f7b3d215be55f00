"""The same model with its rows and columns in another order, which shows how much of a gain is luck."""

from dataclasses import replace

import numpy as np

from pbc.model.constructs import Products
from pbc.model.matrix import Matrix
from pbc.model.model import Model

BY_COLUMN = "cost", "lower", "upper", "integer", "priority", "direction", "start", "semi", "helpers"


def permuted(model: Model, seed: list[int], keeps_columns: bool) -> Model:
    """It loses its names."""
    random = np.random.default_rng(seed)
    rows = random.permutation(model.rows)
    columns = np.arange(model.columns) if keeps_columns else random.permutation(model.columns)
    place, basis = np.argsort(columns).astype(np.int32), model.basis
    model = model.with_rows(rows)

    def moved(matrix: Matrix, row_of_entry: np.ndarray) -> Matrix:
        return Matrix.from_entries(row_of_entry, place[matrix.index], matrix.value, (matrix.rows, matrix.columns))

    return replace(
        model,
        **{name: values[columns] for name in BY_COLUMN if (values := getattr(model, name)) is not None},
        column_names=None,
        basis=None if basis is None else basis[np.r_[columns, model.columns + rows]],
        matrix=moved(model.matrix, model.matrix.entry_rows()),
        quadratic=model.quadratic and moved(model.quadratic, place[model.quadratic.entry_rows()]),
        sets=tuple(replace(each, columns=place[each.columns]) for each in model.sets),
        pieces=tuple(replace(term, column=place[term.column]) for term in model.pieces),
        indicators={row: (place[column], value) for row, (column, value) in model.indicators.items()},
        quadratic_rows={
            row: Products.from_entries(place[form.first], place[form.second], form.value)
            for row, form in model.quadratic_rows.items()
        },
    )
