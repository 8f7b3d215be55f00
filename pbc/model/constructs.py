"""What a model may hold besides linear rows: special ordered sets, piecewise-linear terms and products of columns."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pbc.model.errors import InputError
from pbc.model.matrix import Floats, Ints, Matrix


@dataclass(init=False, eq=False)
class SpecialSet:
    """Of kind 1, at most one of the columns is nonzero. Of kind 2, at most two, and they are neighbours.

    The columns are kept in the order of their weights, which must differ. Without weights, in the order given.
    """

    kind: int
    columns: Ints
    weights: Floats
    name: str

    def __init__(self, kind: int, columns: ArrayLike, weights: ArrayLike | None = None, name: str = "") -> None:
        title = f"the set {name}" if name else "a set"
        if kind not in (1, 2):
            raise InputError(f"{title} must be of kind 1 or 2, not {kind!r}")
        members = _finite(f"the columns of {title}", columns)
        order = _finite(f"the weights of {title}", np.arange(1, len(members) + 1) if weights is None else weights)
        if len(np.unique(members)) != len(members) or (members != np.round(members)).any():
            raise InputError(f"the columns of {title} must be different whole numbers")
        if len(order) != len(members) or len(np.unique(order)) != len(members):
            raise InputError(f"{title} needs a different weight for each of its {len(members)} columns")
        self.kind, self.name = int(kind), name
        self.columns, self.weights = members[np.argsort(order)].astype(np.int32), np.sort(order)

    def support(self, x: Floats) -> slice:
        """The places in the set that may be nonzero if x is to change least."""
        sizes = np.abs(x[self.columns])
        first = int(np.argmax(sizes[:-1] + sizes[1:] if self.kind == 2 else sizes)) if len(sizes) > self.kind else 0
        return slice(first, first + self.kind)


@dataclass(init=False, eq=False)
class Piecewise:
    """A continuous function of one column, zero at zero, that is added to a row, or with no row to the objective.

    As in AMPL's <<breakpoints; slopes>>, there is one slope more than there are breakpoints.
    """

    column: int
    breakpoints: Floats
    slopes: Floats
    row: int | None

    def __init__(self, column: int, breakpoints: ArrayLike, slopes: ArrayLike, row: int | None = None) -> None:
        self.column, self.row = int(column), None if row is None else int(row)
        self.breakpoints, self.slopes = _finite("breakpoints", breakpoints), _finite("slopes", slopes)
        if len(self.slopes) != len(self.breakpoints) + 1:
            raise InputError("a piecewise-linear term needs one slope more than it has breakpoints")
        if (np.diff(self.breakpoints) < 0).any():
            raise InputError("the breakpoints of a piecewise-linear term must not fall")

    def at(self, value: float) -> float:
        starts, ends = np.r_[-np.inf, self.breakpoints], np.r_[self.breakpoints, np.inf]
        return float((self.slopes * (np.clip(value, starts, ends) - np.clip(0.0, starts, ends))).sum())


@dataclass(frozen=True, eq=False)
class Products:
    """The sum of value * x[first] * x[second]. No pair appears twice, first <= second, and no value is zero."""

    first: Ints
    second: Ints
    value: Floats

    @classmethod
    def from_entries(cls, first: ArrayLike, second: ArrayLike, value: ArrayLike) -> Self:
        """Sums repeated pairs, in either order."""
        low, high = np.minimum(first, second).astype(np.int64), np.maximum(first, second).astype(np.int64)
        pairs, places = np.unique(low << 32 | high, return_inverse=True)
        total = np.bincount(places, np.asarray(value, np.float64), len(pairs)).astype(np.float64)
        pairs = pairs[total != 0]
        return cls((pairs >> 32).astype(np.int32), (pairs & 0xFFFFFFFF).astype(np.int32), total[total != 0])

    @classmethod
    def of(cls, form: Any) -> Self:
        """From Products, or from a square array Q that stands for x @ Q @ x / 2."""
        if isinstance(form, cls):
            return form
        matrix = Matrix.of(form)
        return cls.from_entries(matrix.entry_rows(), matrix.index, matrix.value / 2)

    def terms(self, x: Floats) -> Floats:
        return self.value * x[self.first] * x[self.second]


def _finite(what: str, values: ArrayLike) -> Floats:
    try:
        vector = np.array(values, np.float64)
    except (TypeError, ValueError):
        vector = np.array(np.nan)
    if vector.ndim != 1 or not np.isfinite(vector).all():
        raise InputError(f"{what} must be a list of finite numbers")
    return vector
