"""Rows with one side, as cuts and lazy constraints are passed about and shared between tasks."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pbc.model.matrix import Floats, Matrix
from pbc.native.rows import rows_of


@dataclass(frozen=True, eq=False)
class Inequalities:
    """matrix @ x <= sides"""

    matrix: Matrix
    sides: Floats

    def __len__(self) -> int:
        return len(self.sides)

    def __add__(self, other: Self) -> "Inequalities":
        own, more = self.matrix, other.matrix
        start = np.concatenate([own.start, more.start[1:] + own.nonzeros]).astype(np.int32)
        index, value = np.concatenate([own.index, more.index]), np.concatenate([own.value, more.value])
        return Inequalities(Matrix(start, index, value, own.columns), np.concatenate([self.sides, other.sides]))

    def __getitem__(self, rows: NDArray[np.integer]) -> "Inequalities":
        return Inequalities(self.matrix.with_rows(rows), self.sides[rows])

    @classmethod
    def listed(cls, rows: list[tuple[Any, Any, float]], columns: int) -> Self:
        """From the columns, values and side of each."""
        start = np.cumsum([0, *(len(index) for index, _, _ in rows)]).astype(np.int32)
        index, value = (np.concatenate([np.zeros(0), *(row[part] for row in rows)]) for part in (0, 1))
        return cls(Matrix(start, index.astype(np.int32), value, columns), np.array([row[2] for row in rows], float))

    @classmethod
    def unpacked(cls, data: bytes, columns: int) -> Self:
        numbers, at, rows = np.frombuffer(data), 0, []
        while at < len(numbers):
            length = int(numbers[at])
            terms = numbers[at + 2 : at + 2 + 2 * length]
            rows.append((terms[:length], terms[length:], numbers[at + 1]))
            at += 2 + 2 * length
        return cls.listed(rows, columns)

    def packed(self, row: int) -> bytes:
        """Its length, its side, its columns and its values, all as doubles."""
        matrix, at = self.matrix, slice(self.matrix.start[row], self.matrix.start[row + 1])
        return np.concatenate([[at.stop - at.start, self.sides[row]], matrix.index[at], matrix.value[at]]).tobytes()

    def all_packed(self) -> bytes:
        return b"".join(map(self.packed, range(len(self))))

    def excess(self, x: Floats) -> Floats:
        return self.matrix.times(x) - self.sides

    def compiled(self) -> Any:
        return rows_of(self.matrix, np.full(len(self), -math.inf), self.sides)
