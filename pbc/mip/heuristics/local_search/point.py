"""A point that moves one column at a time, with a weight on each row and a score for each flip of a binary."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs, rint
from cython.cimports.pbc.mip.heuristics.local_search.point import WeightedRow, excess, relief
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rows import rows_of

from pbc.model import numerics
from pbc.model.model import Model

LONGEST_SCORED_ROW = 256  # a longer row costs less to look at for each candidate than to keep in all its scores


@cython.final
@cython.cclass
class WeightedPoint:
    """The rows are reordered, short ones first. Integer columns stay whole, and all stay within their bounds."""

    def __init__(self, model: Model, meter: Meter, tolerance: float) -> None:
        is_long = np.diff(model.matrix.start) > LONGEST_SCORED_ROW
        order = np.r_[np.flatnonzero(~is_long), np.flatnonzero(is_long)]
        self.memory = memory = Arena()
        self.meter, self.n, self.m, self.offset = meter, model.columns, model.rows, model.offset
        self.tolerance, self.most_drift = tolerance, 0.1 * tolerance / numerics.EPSILON
        self.rows = rows_of(model.matrix.with_rows(order), model.row_lower[order], model.row_upper[order])
        self.columns = self.rows.transposed(self.n)
        lower = np.where(model.integer, np.ceil(model.lower - tolerance), model.lower)
        upper = np.where(model.integer, np.floor(model.upper + tolerance), model.upper)
        self.lower, self.upper = memory.copy_doubles(lower), memory.copy_doubles(upper)
        self.is_void = (lower > upper).any()
        self.cost, self.integer = memory.copy_doubles(model.cost), memory.copy_bytes(model.integer)
        self.flip = memory.copy_doubles(model.integer & (upper - lower == 1))
        self.x, self.score, self.saved = memory.doubles(self.n), memory.doubles(self.n), memory.doubles(self.n)
        self.costly, self.costly_place = memory.ints(self.n), memory.ints(self.n)
        self.changed, self.is_changed = memory.ints(self.n), memory.bytes(self.n)
        self.violated, self.first_long = memory.ints(self.m), memory.ints(self.n)
        self.row = cython.cast(cython.pointer(WeightedRow), memory.take(self.m * cython.sizeof(WeightedRow)))
        self._describe_rows(self.m - int(is_long.sum()))
        meter.work += 100_000 + 40 * self.rows.start[self.m] + 60 * (self.n + self.m)

    def _describe_rows(self, short_rows: cython.int) -> cython.int:
        rows = self.rows
        for j in range(self.n):
            self.first_long[j] = self.columns.start[j]
        for i in range(self.m):
            row = self.row + i
            row.lower, row.upper = rows.lower[i] - self.tolerance, rows.upper[i] + self.tolerance
            row.is_uniform = True
            total = 0.0
            for k in range(rows.start[i], rows.start[i + 1]):
                j, size = rows.index[k], fabs(rows.value[k])
                total += size
                if i < short_rows:
                    self.first_long[j] += 1
                    if self.flip[j]:
                        row.is_uniform = row.is_uniform and (row.reach == 0 or row.reach == size)
                        row.reach = max(row.reach, size)
            row.unit = (rows.start[i + 1] - rows.start[i]) / total if total else 1.0
        return 0

    def load(self, x: cython.p_double) -> cython.void:
        """Goes to the nearest point that bounds and integrality allow, and sets every weight to one."""
        self.violated_count = self.costly_count = 0
        self.objective = self.offset
        for j in range(self.n):
            self.x[j] = min(max(rint(x[j]) if self.integer[j] else x[j], self.lower[j]), self.upper[j])
            self.objective += self.cost[j] * self.x[j]
            if self.flip[j]:
                self.flip[j] = 1 if self.x[j] == self.lower[j] else -1
            self.costly_place[j] = -1
            self._file_column(j)
        for i in range(self.m):
            self.row[i].activity, self.row[i].drift, self.row[i].place = self.rows.activity(i, self.x), 0, -1
            self._file_row(i)
        self.meter.work += 10 * (self.n + self.m) + 2 * self.rows.start[self.m]
        self._reset_weights()

    def _reset_weights(self) -> cython.void:
        rows = self.rows
        for j in range(self.n):
            self.score[j] = 0
        for i in range(self.m):
            row = self.row + i
            row.weight = 1
            if row.reach and (row.activity + row.reach > row.upper or row.activity - row.reach < row.lower):
                for k in range(rows.start[i], rows.start[i + 1]):
                    j = rows.index[k]
                    flipped = row.activity + rows.value[k] * self.flip[j]
                    self.score[j] += relief(row, row.activity, flipped, self.by_distance)
        self.meter.work += self.n + 6 * self.m + 4 * rows.start[self.m]

    def move(self, column: cython.int, value: cython.double) -> cython.void:
        columns, step, score = self.columns, value - self.x[column], self.score[column]
        self.x[column] = value
        self.objective += step * self.cost[column]
        for k in range(columns.start[column], columns.start[column + 1]):
            i = columns.index[k]
            row = self.row + i
            old = row.activity
            new = old + step * columns.value[k]
            row.drift += fabs(old) + fabs(new)
            if row.drift > self.most_drift:
                new, row.drift = self.rows.activity(i, self.x), 0
                self.meter.work += 2 * (self.rows.start[i + 1] - self.rows.start[i])
            row.activity = new
            if max(old, new) + row.reach > row.upper or min(old, new) - row.reach < row.lower:
                if row.reach:
                    self._rescore(i, old, new)
                self._file_row(i)
        self.flip[column], self.score[column] = -self.flip[column], -score
        self._file_column(column)
        self.meter.work += 30 + 9 * (columns.start[column + 1] - columns.start[column])

    def raise_weight(self, i: cython.int) -> cython.void:
        row, rows = self.row + i, self.rows
        row.weight += 1
        self.meter.work += 8
        if row.reach:
            for k in range(rows.start[i], rows.start[i + 1]):
                j = rows.index[k]
                flipped = row.activity + rows.value[k] * self.flip[j]
                self.score[j] += relief(row, row.activity, flipped, self.by_distance)
            self.meter.work += 10 + 6 * (rows.start[i + 1] - rows.start[i])

    def gain(self, column: cython.int, step: cython.double) -> cython.double:
        """The weighted relief of all rows. A binary column's step must be its flip."""
        columns = self.columns
        first = self.first_long[column] if self.flip[column] else columns.start[column]
        total = self.score[column]
        for k in range(first, columns.start[column + 1]):
            row = self.row + columns.index[k]
            total += row.weight * relief(row, row.activity, row.activity + step * columns.value[k], self.by_distance)
        self.meter.work += 12 + 7 * (columns.start[column + 1] - first)
        return total

    def save(self) -> cython.void:
        for k in range(self.changed_count):
            j = self.changed[k]
            self.saved[j], self.is_changed[j] = self.x[j], False
        self.meter.work += 4 * self.changed_count
        self.changed_count = 0

    def _rescore(self, i: cython.int, old: cython.double, new: cython.double) -> cython.void:
        row, by_distance, score, flip = self.row + i, self.by_distance, self.score, self.flip
        index, value, first, last = self.rows.index, self.rows.value, self.rows.start[i], self.rows.start[i + 1]
        if not row.is_uniform:
            for k in range(first, last):
                change = value[k] * flip[index[k]]
                if change:
                    now = relief(row, new, new + change, by_distance)
                    score[index[k]] += row.weight * (now - relief(row, old, old + change, by_distance))
            self.meter.work += 20 + 9 * (last - first)
            return
        up = relief(row, new, new + row.reach, by_distance) - relief(row, old, old + row.reach, by_distance)
        down = relief(row, new, new - row.reach, by_distance) - relief(row, old, old - row.reach, by_distance)
        self.meter.work += 25
        if up or down:
            even, odd = 0.5 * row.weight * (up + down), 0.5 * row.weight * (up - down)
            for k in range(first, last):
                sign = flip[index[k]] if value[k] > 0 else -flip[index[k]]
                score[index[k]] += sign * (sign * even + odd)
            self.meter.work += 10 + 2 * (last - first)

    def _file_row(self, i: cython.int) -> cython.void:
        row = self.row + i
        if excess(row, row.activity) > 0:
            if row.place < 0:
                self.violated[self.violated_count], row.place = i, self.violated_count
                self.violated_count += 1
        elif row.place >= 0:
            self.violated_count -= 1
            last = self.violated[self.violated_count]
            self.violated[row.place], self.row[last].place = last, row.place
            row.place = -1

    def _file_column(self, column: cython.int) -> cython.void:
        if not self.is_changed[column]:
            self.changed[self.changed_count], self.is_changed[column] = column, True
            self.changed_count += 1
        cost, place = self.cost[column], self.costly_place[column]
        if cost > 0 and self.x[column] > self.lower[column] or cost < 0 and self.x[column] < self.upper[column]:
            if place < 0:
                self.costly[self.costly_count], self.costly_place[column] = column, self.costly_count
                self.costly_count += 1
        elif place >= 0:
            self.costly_count -= 1
            last = self.costly[self.costly_count]
            self.costly[place], self.costly_place[last] = last, place
            self.costly_place[column] = -1
