"""Whether a quadratic form is convex: whether its symmetric matrix is positive semidefinite."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pbc.model.fill import may_factorise_slowly
from pbc.model.matrix import Matrix
from pbc.model.numerics import CURVATURE_NOISE

LARGEST_DENSE = 1000
FULL_SHARE = 0.1  # of its entries: a larger matrix with this many is factorised as a dense one
RESIDUAL = 1e-10  # also the chance that conjugate gradients miss a negative eigenvalue
GRADIENT_WORK = 1e9, 10  # the most for conjugate gradients, and a step's for each column; an entry counts as one


def is_convex(form: Matrix) -> bool:
    """This may take minutes and gigabytes, and cannot be interrupted."""
    scaled = _scaled(form)
    return scaled is not None and _by_factors(scaled)


def quick_convexity(form: Matrix, should_stop: Callable[[], bool]) -> bool | None:
    """By the cheap tests alone. None if they leave it open, or after a stop."""
    rows = form.entry_rows()
    if (form.row_sums(np.abs(form.value)) <= 2 * form.row_sums(form.value * (rows == form.index))).all():
        return True  # Gershgorin's discs
    scaled = _scaled(form)
    if (
        scaled is None or np.abs(scaled.value).max() > 1 + 2 * CURVATURE_NOISE
    ):  # a minor of order one or two is negative
        return False
    if scaled.rows <= LARGEST_DENSE or not may_factorise_slowly(scaled.entry_rows(), scaled.index, scaled.rows):
        return _by_factors(scaled)
    return _by_conjugate_gradients(scaled, should_stop)


def _scaled(form: Matrix) -> Matrix | None:
    """The rows in use, with 1 + CURVATURE_NOISE on the diagonal. None if one has no positive entry there."""
    is_used = np.diff(form.start) > 0
    rows = form.entry_rows()
    diagonal = form.row_sums(form.value * (rows == form.index))
    if (diagonal[is_used] <= 0).any():
        return None
    roots, places = np.sqrt(diagonal), np.cumsum(is_used, dtype=np.int32) - 1
    values = form.value / roots[rows] / roots[form.index] + CURVATURE_NOISE * (rows == form.index)
    return Matrix(form.start[np.r_[is_used, True]], places[form.index], values, int(is_used.sum()))


def _by_conjugate_gradients(matrix: Matrix, should_stop: Callable[[], bool]) -> bool | None:
    """While every step has positive curvature, the residual's part along a negative eigenvector cannot shrink.

    So if the residual of a random right side vanishes, there is no such eigenvector.
    """
    sparse = _sparse(matrix)
    direction = residual = np.random.default_rng(0).normal(size=matrix.rows)
    square = np.square(residual).sum()
    for _ in range(int(GRADIENT_WORK[0] / (matrix.nonzeros + GRADIENT_WORK[1] * matrix.rows))):
        if should_stop():
            break
        image = sparse @ direction
        if (curvature := (direction * image).sum()) <= 0:
            return False
        residual = residual - square / curvature * image
        before, square = square, np.square(residual).sum()
        if square <= RESIDUAL**2:
            return True
        direction = residual + square / before * direction
    return None


def _by_factors(matrix: Matrix) -> bool:
    size = matrix.rows
    if size <= LARGEST_DENSE or matrix.nonzeros >= FULL_SHARE * size * size:
        dense = np.zeros((size, size))
        dense[matrix.entry_rows(), matrix.index] = matrix.value
        try:
            np.linalg.cholesky(dense)
        except np.linalg.LinAlgError:
            return False
        return True

    from scipy.sparse.linalg import splu

    # With every pivot on the diagonal, the pivots have the signs of the eigenvalues (Sylvester's law of inertia).
    try:
        factors = splu(_sparse(matrix).tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError as error:
        if "singular" not in str(error):  # SuperLU's other errors are failed allocations
            raise MemoryError from error
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())


def _sparse(matrix: Matrix) -> Any:
    from scipy.sparse import csr_matrix  # slow to import

    return csr_matrix((matrix.value, matrix.index, matrix.start), (matrix.rows, matrix.columns))
