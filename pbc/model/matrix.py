"""A sparse matrix in plain arrays, because importing scipy.sparse takes longer than solving a small model."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pbc.model.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Matrix:
    """Compressed sparse rows. No entry is zero, and no column appears twice in a row.

    To users it is a read-only SciPy CSR array: whatever it lacks comes from a copy in that form.
    """

    start: Ints
    index: Ints
    value: Floats
    columns: int

    @classmethod
    def from_entries(cls, row: ArrayLike, column: ArrayLike, value: ArrayLike, shape: tuple[int, int]) -> Self:
        """Sums repeated entries and drops zeros."""
        width = max(shape[1], 1)
        key = np.asarray(row, np.int64) * width + np.asarray(column, np.int64)
        order = np.argsort(key, kind="stable")
        key = key[order]
        first = np.flatnonzero(np.diff(key, prepend=-1))
        total = np.add.reduceat(np.asarray(value, np.float64)[order], first) if len(key) else np.zeros(0)
        key = key[first][total != 0]
        start = np.searchsorted(key, np.arange(shape[0] + 1) * width)
        return cls(start.astype(np.int32), (key % width).astype(np.int32), total[total != 0], shape[1])

    @classmethod
    def of(cls, array: Any) -> Self:
        """From a Matrix, a SciPy sparse array, or anything NumPy reads as two-dimensional."""
        if isinstance(array, cls):
            return array
        if hasattr(array, "tocoo"):
            entries = array.tocoo()
            return cls.from_entries(entries.row, entries.col, entries.data, entries.shape)
        dense = np.asarray(array, np.float64)
        if dense.ndim != 2:
            raise InputError(f"the matrix must have two dimensions, not {dense.ndim}")
        row, column = np.nonzero(dense)
        return cls.from_entries(row, column, dense[row, column], (dense.shape[0], dense.shape[1]))

    @property
    def rows(self) -> int:
        return len(self.start) - 1

    @property
    def nonzeros(self) -> int:
        return len(self.value)

    def entry_rows(self) -> Ints:
        """The row of each entry."""
        return np.arange(self.rows, dtype=np.int32).repeat(self.start[1:] - self.start[:-1])

    def row_sums(self, terms: Floats) -> Floats:
        """Adds up one term per entry, in entry order. BLAS is avoided: its rounding depends on the processor."""
        return np.bincount(self.entry_rows(), terms, self.rows).astype(np.float64)

    def times(self, x: Floats) -> Floats:
        return self.row_sums(self.value * x[self.index])

    def transposed(self) -> Self:
        return self.from_entries(self.index, self.entry_rows(), self.value, (self.columns, self.rows))

    def scaled(self, factor: float) -> Self:
        """`factor` is not zero."""
        return type(self)(self.start, self.index, factor * self.value, self.columns)

    def symmetric_part(self) -> Self:
        """Of a square matrix."""
        rows, halves = self.entry_rows(), np.tile(self.value / 2, 2)
        return self.from_entries(np.r_[rows, self.index], np.r_[self.index, rows], halves, (self.rows, self.rows))

    def with_rows(self, rows: NDArray[np.integer]) -> Self:
        """These rows only, in this order."""
        lengths = np.diff(self.start)[rows]
        start = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
        entries = np.repeat(self.start[rows] - start[:-1], lengths) + np.arange(start[-1])
        return type(self)(start, self.index[entries], self.value[entries], self.columns)

    # As a SciPy array.

    __array_priority__ = 11.0  # above NumPy's and SciPy's, so that `array @ matrix` comes here

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def T(self) -> Self:
        return self.transposed()

    def tocsr(self, copy: bool = True) -> Any:
        """Always a copy, which the caller may change."""
        from scipy.sparse import csr_array

        array = csr_array((self.value, self.index, self.start), self.shape, copy=True)
        array.sum_duplicates()  # sorts it
        return array

    def asformat(self, format: str | None, copy: bool = True) -> Any:
        return self.tocsr().asformat(format)

    def toarray(self) -> Floats:
        dense = np.zeros(self.shape)
        dense[self.entry_rows(), self.index] = self.value
        return dense

    def __matmul__(self, other: Any) -> Any:
        return self._csr @ (other._csr if isinstance(other, Matrix) else other)

    def __rmatmul__(self, other: Any) -> Any:
        return other @ self._csr

    def __mul__(self, other: Any) -> Any:
        return self._csr * other

    __rmul__ = __mul__

    def __neg__(self) -> Any:
        return -self._csr

    def __abs__(self) -> Any:
        return abs(self._csr)

    def __getitem__(self, key: Any) -> Any:
        return self._csr[key]

    @cached_property
    def _csr(self) -> Any:
        array = self.tocsr()
        for part in array.data, array.indices, array.indptr:
            part.flags.writeable = False
        return array

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name.startswith("__") or name in ("start", "index", "value", "columns", "_csr"):
                raise AttributeError(name)
            return getattr(self._csr, name)


def register_with_scipy() -> None:
    """Makes `issparse` true of a Matrix. A SciPy without this base class converts one through a dense array."""
    try:
        from scipy._lib._sparse import SparseABC  # does not import scipy.sparse
    except ImportError:
        Matrix.__array__ = lambda self, dtype=None, copy=None: np.asarray(self.toarray(), dtype)  # type: ignore[attr-defined]
    else:
        SparseABC.register(Matrix)
