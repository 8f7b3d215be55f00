"""Generated LPs and QPs, and checks of their answers that share no code with the product."""

import numpy as np
from support import dense

import pbc

INF = np.inf


def random_lp(seed, rows=6, columns=9, density=0.7, **more):
    """Feasible and bounded, with every kind of row and bound, in either sense."""
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)
    point = rng.normal(size=columns)
    values, size = np.r_[point, matrix @ point], columns + rows
    kind = rng.choice(list("<>r=f"), size, p=[0.25, 0.35, 0.25, 0.1, 0.05])
    lower = np.where(np.isin(kind, list("<f")), -INF, values - rng.random(size) * (kind != "="))
    upper = np.where(np.isin(kind, list(">f")), INF, values + rng.random(size) * (kind != "="))
    slopes = np.select([kind == "<", kind == ">", kind == "f"], [-1, 1, 0], rng.choice([-1, 1], size)) * rng.random(
        size
    )
    sense = -1 if seed % 2 else 1
    cost = sense * (slopes[:columns] + slopes[columns:] @ matrix)
    bounds = {"lower": lower[:columns], "upper": upper[:columns]}
    return pbc.Model(cost, matrix, lower[columns:], upper[columns:], **bounds, offset=3, maximize=sense < 0, **more)


def random_qp(seed, rows=6, columns=9):
    """Convex, and singular more often than not."""
    rng = np.random.default_rng([seed, 1])
    root = rng.normal(size=(rng.integers(1, columns + 3), columns)) * 10.0 ** rng.integers(-2, 2)
    return random_lp(seed, rows, columns, quadratic=(-1 if seed % 2 else 1) * root.T @ root)


def assert_optimal(model, x, duals, tolerance=1e-5):
    """The Karush-Kuhn-Tucker conditions, with each dual the objective's rate of change with its row's side."""
    matrix, gradient = dense(model), model.cost + (model.quadratic.times(x) if model.quadratic else 0)
    values, slopes = np.r_[x, matrix @ x], model.sense * np.r_[gradient - duals @ matrix, duals]
    lower, upper = np.r_[model.lower, model.row_lower], np.r_[model.upper, model.row_upper]
    assert (values > lower - tolerance).all() and (values < upper + tolerance).all()
    noise = tolerance * max(1, np.abs(gradient).max())
    assert (values - lower)[slopes > noise].max(initial=0) < tolerance
    assert (upper - values)[slopes < -noise].max(initial=0) < tolerance


def assert_proves_infeasible(model, ray):
    from scipy.sparse import csr_array

    y = model.sense * ray
    matrix = csr_array((model.matrix.value, model.matrix.index, model.matrix.start), (model.rows, model.columns))
    weights = y @ matrix
    bounds = np.where(weights > 0, model.upper, model.lower)
    is_open = np.isinf(bounds)
    assert np.abs(y).max() == 1 and np.abs(weights[is_open]).max(initial=0) < 1e-7
    least = y[y > 0] @ model.row_lower[y > 0] + y[y < 0] @ model.row_upper[y < 0]
    assert least > weights[~is_open] @ bounds[~is_open]


def assert_proves_unbounded(model, ray):
    steps = np.r_[ray, dense(model) @ ray]
    assert (steps[np.isfinite(np.r_[model.lower, model.row_lower])] > -1e-8).all()
    assert (steps[np.isfinite(np.r_[model.upper, model.row_upper])] < 1e-8).all()
    assert model.sense * model.cost @ ray < -1e-7
    assert not model.quadratic or np.abs(model.quadratic.times(ray)).max() < 1e-7
