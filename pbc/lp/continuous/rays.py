"""Rays that prove a model infeasible or unbounded: their checks, and the LPs that find them."""

import math

import numpy as np

from pbc.model.matrix import Floats, Matrix
from pbc.model.model import Model
from pbc.model.numerics import CUT_ROUNDOFF, NEGLIGIBLE


def checked_dual_ray(model: Model, ray: Floats | None) -> Floats | None:
    """Farkas's lemma. With y the ray times the sense, the sides put y @ matrix @ x above all that the bounds allow."""
    if ray is None or not ray.any() or not np.isfinite(ray).all():
        return None
    y = model.sense * ray / np.abs(ray).max()
    sides = np.where(y > 0, model.row_lower, model.row_upper)
    y[np.isinf(sides)] = 0
    terms = model.matrix.value * y[model.matrix.entry_rows()]
    weights, sizes = (np.bincount(model.matrix.index, each, model.columns) for each in (terms, np.abs(terms)))
    bounds = np.where(weights > 0, model.upper, model.lower)
    counts = (weights != 0) & ~(np.isinf(bounds) & (np.abs(weights) <= NEGLIGIBLE * np.maximum(sizes, 1)))
    parts = np.r_[y[y != 0] * sides[y != 0], -weights[counts] * bounds[counts]]
    return model.sense * y + 0.0 if parts.sum() > CUT_ROUNDOFF * np.abs(parts).sum() else None


def checked_ray(model: Model, ray: Floats | None) -> Floats | None:
    """A direction that no bound or side stops, and along which the objective improves at a steady rate."""
    if ray is None or not ray.any() or not np.isfinite(ray).all():
        return None
    cone = recession_lp(model)
    ray = np.clip(ray / np.abs(ray).max(), cone.lower, cone.upper) + 0.0
    terms = cone.matrix.value * ray[cone.matrix.index]
    change, noise = cone.matrix.row_sums(terms), NEGLIGIBLE * np.maximum(cone.matrix.row_sums(np.abs(terms)), 1)
    is_free = (change >= cone.row_lower - noise).all() and (change <= cone.row_upper + noise).all()
    gains = -model.sense * model.cost * ray
    return ray if is_free and gains.sum() > NEGLIGIBLE * np.abs(gains).sum() else None


def elastic_lp(model: Model) -> Model:
    """Least total violation of the rows. If that is positive, its duals are a dual ray of a minimising model."""
    m, n, matrix = model.rows, model.columns, model.matrix
    short, over = np.flatnonzero(np.isfinite(model.row_lower)), np.flatnonzero(np.isfinite(model.row_upper))
    signs = np.repeat([1.0, -1.0], [len(short), len(over)])
    width = n + len(signs)
    entries = np.r_[matrix.entry_rows(), short, over], np.r_[matrix.index, n:width], np.r_[matrix.value, signs]
    return Model(
        np.arange(width) >= n,
        Matrix.from_entries(*entries, (m, width)),
        model.row_lower,
        model.row_upper,
        lower=np.r_[model.lower, 0 * np.abs(signs)],
        upper=np.r_[model.upper, math.inf * np.abs(signs)],
    )


def recession_lp(model: Model) -> Model:
    """The best direction within the unit box that can be followed for ever. For a QP it must have no curvature."""
    matrix = model.matrix
    lower, upper = (np.where(np.isinf(sides), sides, 0.0) for sides in (model.row_lower, model.row_upper))
    if form := model.quadratic:
        rows = form.entry_rows()
        values = form.value / form.row_sums(np.abs(form.value))[rows]
        entries = np.r_[matrix.entry_rows(), model.rows + rows], np.r_[matrix.index, form.index]
        matrix = Matrix.from_entries(*entries, np.r_[matrix.value, values], (model.rows + form.rows, model.columns))
        lower, upper = np.r_[lower, np.zeros(form.rows)], np.r_[upper, np.zeros(form.rows)]
    down, up = -1.0 * np.isinf(model.lower), 1.0 * np.isinf(model.upper)
    return Model(model.sense * model.cost, matrix, lower, upper, lower=down, upper=up)
