"""A model's rows and bounds as Clarabel takes them: A @ x + s = b, with s zero in equations and else not negative."""

from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from pbc.model.matrix import Floats, Matrix
from pbc.model.model import Model


def as_sparse(matrix: Matrix) -> Any:
    return sparse.csr_matrix((matrix.value, matrix.index, matrix.start), (matrix.rows, matrix.columns))


class LinearPart:
    def __init__(self, model: Model) -> None:
        lower, upper = model.all_bounds()
        groups = lower == upper, (lower < upper) & np.isfinite(upper), (lower < upper) & np.isfinite(lower)
        counts = [int(group.sum()) for group in groups]
        self._model, self._places = model, np.concatenate([np.flatnonzero(group) for group in groups])
        self._signs = np.repeat([1.0, 1.0, -1.0], counts)
        rows = sparse.vstack([sparse.identity(model.columns), as_sparse(model.matrix)], "csr")[self._places]
        self.matrix = (sparse.diags(self._signs) @ rows).tocsc() if len(self._places) else rows.tocsc()
        self.sides = np.where(self._signs > 0, upper[self._places], -lower[self._places])
        self.cones = [clarabel.ZeroConeT(counts[0]), clarabel.NonnegativeConeT(counts[1] + counts[2])]

    def duals(self, multipliers: Any) -> Floats:
        """Of the model's rows, for a minimum."""
        model, own = self._model, np.array(multipliers[: len(self._places)])
        return np.bincount(self._places, -self._signs * own, model.columns + model.rows)[model.columns :]
