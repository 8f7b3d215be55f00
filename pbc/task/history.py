"""Pseudocosts and the other branching statistics, as they travel."""

from dataclasses import dataclass, field

import numpy as np

from pbc.model.matrix import Floats, Ints


@dataclass(frozen=True, eq=False)
class History:
    """A row of sums for each column that has any. Histories add."""

    columns: Ints = field(default_factory=lambda: np.zeros(0, np.int32))  # ascending
    sums: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def __add__(self, other: "History") -> "History":
        if not len(self.columns) or not len(other.columns):
            return self if len(self.columns) else other
        columns, rows = self.columns, self.columns.searchsorted(other.columns)
        if columns.take(rows, mode="clip").tobytes() == other.columns.tobytes():  # as usual, no column is new
            sums = self.sums.copy()
        else:
            columns = np.union1d(self.columns, other.columns)
            sums, rows = np.zeros((len(columns), self.sums.shape[1])), columns.searchsorted(other.columns)
            sums[columns.searchsorted(self.columns)] = self.sums
        sums[rows] += other.sums
        return History(columns, sums)

    def of_columns(self, kept: Ints) -> "History":
        """For a model whose column k is column kept[k] of this one."""
        if not len(self.columns):
            return self
        columns = np.flatnonzero(np.isin(kept, self.columns)).astype(np.int32)
        return History(columns, self.sums[np.searchsorted(self.columns, kept[columns])])

    def before_presolve(self, kept: Ints) -> "History":
        """The inverse of `of_columns`. `kept` rises."""
        return History(kept[self.columns], self.sums)
