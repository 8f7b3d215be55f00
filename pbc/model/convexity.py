"""Whether a quadratic form is convex."""

import numpy as np

from pbc.model.matrix import Matrix

TOLERANCE = 1e-8  # how far below zero an eigenvalue may lie, once the diagonal is scaled to ones
LARGEST_DENSE = 1000


def is_convex(form: Matrix) -> bool:
    """Whether this symmetric matrix is positive semidefinite."""
    used, places = np.unique(form.index, return_inverse=True)
    size = len(used)
    rows, columns = np.repeat(np.arange(size), np.diff(form.start)[used]), places
    diagonal = np.bincount(rows, form.value * (rows == columns), size)
    if (diagonal <= 0).any():
        return False
    if (np.bincount(rows, np.abs(form.value), size) <= 2 * diagonal).all():  # Gershgorin's discs
        return True
    values = form.value / np.sqrt(diagonal[rows]) / np.sqrt(diagonal[columns]) + TOLERANCE * (rows == columns)
    if size <= LARGEST_DENSE:
        dense = np.zeros((size, size))
        dense[rows, columns] = values
        return bool(np.linalg.eigvalsh(dense)[0] >= 0)

    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    # With every pivot on the diagonal, the pivots have the signs of the eigenvalues (Sylvester's law of inertia).
    try:
        factors = splu(csc_matrix((values, (rows, columns))), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError:  # singular, even with the shift
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())
