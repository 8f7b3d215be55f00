"""A quadratic form as a sum of squares and a rest, by symmetric elimination. No BLAS, so the same on every machine."""

import heapq
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pbc.model.numerics import CURVATURE_NOISE

MOST_NEIGHBOURS = 16  # a pivot with more waits for the dense phase
LARGEST_DENSE = 4000


@dataclass(frozen=True)
class Square:
    """weight * (values @ x[columns]) ** 2. The first value is 1."""

    weight: float
    columns: list[int]
    values: list[float]


class Form:
    """x @ entries @ x, with `entries` symmetric."""

    def __init__(self) -> None:
        self.entries: dict[int, dict[int, float]] = defaultdict(dict)
        self._sizes: dict[int, float] = defaultdict(float)

    def add(self, first: int, second: int, value: float) -> None:
        """The term value * x[first] * x[second]."""
        for i, j in (first, second), (second, first):
            self.entries[i][j] = self.entries[i].get(j, 0.0) + value / 2
        if first == second:
            self._sizes[first] += abs(value)

    def terms(self) -> list[tuple[int, int, float]]:
        """What is left, as `add` takes it, without the rounding noise."""
        return [
            (i, j, value if i == j else 2 * value)
            for i, row in sorted(self.entries.items())
            for j, value in sorted(row.items())
            if i <= j and value * value > CURVATURE_NOISE**2 * self._sizes[i] * self._sizes[j] and value
        ]

    def take_squares(self, may_pivot: Callable[[int], bool]) -> list[Square]:
        """Takes out squares with positive weights, for as long as one of these columns has a positive diagonal."""
        squares = self._sparse_phase(may_pivot, MOST_NEIGHBOURS)
        for part in self._parts():
            if not any(may_pivot(j) and self._is_pivot(j) for j in part):
                continue
            if len(part) > LARGEST_DENSE:
                return squares + self._sparse_phase(may_pivot, len(self.entries))
            squares += self._dense_phase(part, may_pivot)
        return squares

    def take_square(self, pivot: int) -> Square:
        """The weight is the pivot's diagonal entry, of either sign."""
        row = self.entries.pop(pivot)
        weight = row.pop(pivot)
        for i, left in row.items():
            other = self.entries[i]
            del other[pivot]
            self._sizes[i] = max(self._sizes[i], left * left / abs(weight))
            for j, right in row.items():
                other[j] = other.get(j, 0.0) - left * right / weight
        return Square(weight, [pivot, *row], [1.0, *(value / weight for value in row.values())])

    def _is_pivot(self, column: int) -> bool:
        return self.entries[column].get(column, 0.0) > CURVATURE_NOISE * self._sizes[column]

    def _sparse_phase(self, may_pivot: Callable[[int], bool], most_neighbours: int) -> list[Square]:
        """By least degree."""
        squares, queue = [], sorted((len(row), j) for j, row in self.entries.items() if may_pivot(j))
        while queue and queue[0][0] <= most_neighbours + 1:
            degree, j = heapq.heappop(queue)
            if j in self.entries and len(self.entries[j]) == degree and self._is_pivot(j):
                squares.append(self.take_square(j))
                for other in filter(may_pivot, squares[-1].columns[1:]):
                    heapq.heappush(queue, (len(self.entries[other]), other))
        return squares

    def _parts(self) -> list[list[int]]:
        parts, seen = [], set()
        for first in self.entries:
            if first not in seen:
                seen.add(first)
                parts.append(part := [first])
                for column in part:
                    part += (fresh := [j for j in self.entries[column] if j not in seen])
                    seen.update(fresh)
        return parts

    def _dense_phase(self, part: list[int], may_pivot: Callable[[int], bool]) -> list[Square]:
        """By the largest diagonal, which is stable where the form is singular."""
        table = np.array([[self.entries[i].get(j, 0.0) for j in part] for i in part])
        columns, sizes = np.array(part), np.array([self._sizes[j] for j in part])
        allowed, squares = np.array([may_pivot(j) for j in part]), []
        while (usable := allowed & (table.diagonal() > CURVATURE_NOISE * sizes)).any():
            at = int(np.argmax(np.where(usable, table.diagonal(), 0)))
            order = np.arange(len(columns))
            order[[0, at]] = at, 0
            table[[0, at]], columns, sizes, allowed = table[[at, 0]], columns[order], sizes[order], allowed[order]
            table[:, [0, at]] = table[:, [at, 0]]
            weight, values = table[0, 0], table[0] / table[0, 0]
            is_real = table[0] * table[0] > 1e-26 * sizes[0] * sizes
            squares.append(Square(float(weight), columns[is_real].tolist(), values[is_real].tolist()))
            sizes = np.maximum(sizes, weight * values * values)[1:]
            table, columns, allowed = table[1:, 1:], columns[1:], allowed[1:]
            table -= weight * np.multiply.outer(values[1:], values[1:])
        for j in part:
            del self.entries[j]
        for j, size, row in zip(columns.tolist(), sizes.tolist(), table.tolist(), strict=True):
            self.entries[j], self._sizes[j] = dict(zip(columns.tolist(), row, strict=True)), size
        return squares
