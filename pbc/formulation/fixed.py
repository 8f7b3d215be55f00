"""The continuous model that is left once a solution's discrete choices are made. Its duals are the solution's."""

import math
from dataclasses import replace

import numpy as np

from pbc.model.matrix import Floats, Matrix
from pbc.model.model import Model


def fixed_at(model: Model, x: Floats) -> Model:
    """A plain model with the same rows and columns. A quadratic row is replaced by its tangent at x."""
    fixed = model.integer.copy()
    if model.semi is not None:
        fixed |= model.semi & ((x < model.lower) | (x > model.upper))
    for each in model.sets:
        fixed[np.delete(each.columns, each.support(x))] = True
    lower, upper = np.where(fixed, x, model.lower), np.where(fixed, x, model.upper)

    slopes: list[tuple[int, int, float]] = []  # with the objective as the last row
    constants = np.zeros(model.rows + 1)
    for term in model.pieces:
        j, row = term.column, model.rows if term.row is None else term.row
        piece = int(np.searchsorted(term.breakpoints, x[j]))
        ends = np.r_[-math.inf, term.breakpoints, math.inf]
        lower[j], upper[j] = max(lower[j], ends[piece]), min(upper[j], ends[piece + 1])
        slopes.append((row, j, term.slopes[piece]))
        constants[row] += term.at(x[j]) - term.slopes[piece] * x[j]
    for row, products in model.quadratic_rows.items():
        for own, other in (products.first, products.second), (products.second, products.first):
            slopes += ((row, j, slope) for j, slope in zip(own, products.value * x[other], strict=True))
        constants[row] -= products.terms(x).sum()
    quadratic = form = model.quadratic
    if form:
        rows, known = form.entry_rows(), np.where(fixed, x, 0.0)
        pull, is_left = form.times(known), ~fixed[rows] & ~fixed[form.index]
        slopes += ((model.rows, j, pull[j]) for j in np.flatnonzero(pull))
        constants[-1] -= (pull * known).sum() / 2
        quadratic = Matrix.from_entries(rows[is_left], form.index[is_left], form.value[is_left], (form.rows, form.rows))

    cost, matrix = model.cost, model.matrix
    if slopes:
        own_entries = matrix.entry_rows(), matrix.index, matrix.value
        row_of, column_of, value = (np.r_[own, more] for own, more in zip(own_entries, np.array(slopes).T, strict=True))
        both = Matrix.from_entries(row_of, column_of, value, (model.rows + 1, model.columns))
        costs, matrix = both.with_rows(np.array([model.rows])), both.with_rows(np.arange(model.rows))
        cost = cost + np.bincount(costs.index, costs.value, model.columns)
    row_lower, row_upper = model.row_lower - constants[:-1], model.row_upper - constants[:-1]
    off = [row for row, (column, value) in model.indicators.items() if x[column] != value]
    row_lower[off], row_upper[off] = -math.inf, math.inf
    plain = Model(cost, matrix, row_lower, row_upper, lower=lower, upper=upper, offset=model.offset + constants[-1])
    return replace(plain, maximize=model.maximize, quadratic=quadratic)
