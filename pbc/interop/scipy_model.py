"""The arguments of `scipy.optimize.milp` as a Model. The errors begin with SciPy's words, which callers match."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import coo_array, issparse, vstack

from pbc.model.errors import InputError
from pbc.model.matrix import Floats, Matrix
from pbc.model.model import Model

INTEGER, SEMI = 1, 2  # the bits of `integrality`


def model_of(c: Any, integrality: Any, bounds: Any, constraints: Any) -> Model:
    cost = _cost(c)
    kinds = _kinds(integrality, len(cost))
    lower, upper = _bounds(bounds, len(cost))
    semi = kinds & SEMI if kinds.max() >= SEMI else None
    return Model(cost, *_rows(constraints, len(cost)), lower=lower, upper=upper, integer=kinds & INTEGER, semi=semi)


def _cost(c: Any) -> Floats:
    if issparse(c):
        raise InputError("`c` must be a dense array.")
    cost = _spread(c, np.shape(c) or 1)
    if cost is None or cost.ndim != 1 or not len(cost) or not np.isfinite(cost).all():
        raise InputError("`c` must be a one-dimensional array of finite numbers with at least one element.")
    return cost


def _kinds(integrality: Any, columns: int) -> NDArray[np.uint8]:
    if issparse(integrality):
        raise InputError("`integrality` must be a dense array.")
    kinds = _spread(0 if integrality is None else integrality, columns)
    if kinds is None or not ((kinds >= 0) & (kinds < 4)).all():
        raise InputError("`integrality` must contain integers 0-3 and be broadcastable to `c.shape`.")
    return kinds.astype(np.uint8)


def _bounds(bounds: Any, columns: int) -> tuple[Any, Any]:
    if bounds is None:
        return 0.0, np.inf
    try:
        bounds = bounds if isinstance(bounds, Bounds) else Bounds(*bounds)
    except TypeError:
        raise InputError("`bounds` must be convertible into an instance of `scipy.optimize.Bounds`.") from None
    lower, upper = _spread(bounds.lb, columns), _spread(bounds.ub, columns)
    if lower is None or upper is None:
        raise InputError("`bounds.lb` and `bounds.ub` must contain reals and be broadcastable to `c.shape`.")
    return lower, upper


def _spread(values: Any, shape: Any) -> Floats | None:
    """None unless they are numbers that broadcast to the shape."""
    spread = np.empty(shape)
    try:
        array = np.asarray(values, np.float64)
        spread[...] = array
    except (TypeError, ValueError):
        return None
    return spread if array.ndim <= spread.ndim else None


def _rows(constraints: Any, columns: int) -> tuple[Any, ...]:
    """The matrix and the two sides, or nothing."""
    parts = _parts(constraints)
    if parts and parts[0].A.shape[1] != columns:
        raise InputError("The shape of `A` must be (len(b_l), len(c)).")
    if len(parts) <= 1:
        return (_matrix([parts[0].A]), parts[0].lb, parts[0].ub) if parts else ()
    lower, upper = np.concatenate([part.lb for part in parts]), np.concatenate([part.ub for part in parts])
    return _matrix([part.A for part in parts]), lower, upper


def _matrix(blocks: list[Any]) -> Matrix:
    if any(map(issparse, blocks)):
        return Matrix.of(blocks[0] if len(blocks) == 1 else vstack([coo_array(block) for block in blocks]))
    dense = np.asarray(blocks[0] if len(blocks) == 1 else np.concatenate(blocks), np.float64)
    row, column = dense.nonzero()  # these come sorted, which saves a tiny model a twentieth of its time
    start = row.searchsorted(np.arange(len(dense) + 1))
    return Matrix(start.astype(np.int32), column.astype(np.int32), dense[row, column], dense.shape[1])


def _parts(constraints: Any) -> list[LinearConstraint]:
    if constraints is None or isinstance(constraints, LinearConstraint):
        return [] if constraints is None else [constraints]
    given = list(constraints) if np.iterable(constraints) else [constraints]
    if len(given) == 3 and (single := _constraint(given)):  # (A, lb, ub), and not three constraints
        return [single]
    parts = [part for part in map(_constraint, given) if part]
    if len(parts) < len(given) or len({part.A.shape[1] for part in parts}) > 1:
        raise InputError(
            "`constraints` (or each element within `constraints`) must be convertible into an instance of "
            "`scipy.optimize.LinearConstraint`, with a column for each variable."
        )
    return parts


def _constraint(given: Any) -> LinearConstraint | None:
    try:
        return given if isinstance(given, LinearConstraint) else LinearConstraint(*given)
    except (TypeError, ValueError, Warning):
        return None
