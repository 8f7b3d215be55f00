"""Gaussian elimination on the part of a basis that is not triangular.

Pivots follow Markowitz (1957) with a threshold, searched as in Suhl and Suhl (1990). A dense rest goes to a table.
"""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rows import Rows
from cython.cimports.pbc.native.vector import add_multiple

from pbc.model import numerics

SINGULAR = cython.declare(cython.double, numerics.SINGULAR)
NOISE = cython.declare(cython.double, numerics.ENTRY_NOISE / 10)
SEARCH_LIMIT = cython.declare(cython.int, 4)  # rows and columns searched for a better pivot
DENSE_SHARE = cython.declare(cython.double, 0.5)
DENSE_LEAST_ROWS = cython.declare(cython.int, 6)
LONG = cython.declare(cython.int, 500)  # entries of a line
MOST_MAPS = cython.declare(cython.int, 32)
UNKNOWN = cython.declare(cython.double, -1.0)  # in place of a column's largest entry
POLL_WORK = cython.declare(cython.longlong, 4_000_000)


@cython.final
@cython.cclass
class ActiveLines:
    """The rows or the columns still active: growing lists in one pool, chained together by length.

    Nearly every step touches a long line, so it has a map, `places`, from its members to their places in it.
    """

    def __init__(self, size: cython.int) -> None:
        self.memory, self.pool = Arena(), Rows()
        self.start, self.length, self.room = self.memory.ints(size), self.memory.ints(size), self.memory.ints(size)
        self.first, self.after, self.before = self.memory.ints(size + 1), self.memory.ints(size), self.memory.ints(size)
        self.size, self.places = size, cython.cast(cython.pp_int, self.memory.take(size * cython.sizeof(cython.p_int)))
        self.maps = cython.cast(cython.pp_int, self.memory.take(MOST_MAPS * cython.sizeof(cython.p_int)))
        self.owners = self.memory.ints(MOST_MAPS)
        self.mapped = self.work = 0

    def clear(self, longest: cython.int) -> cython.void:
        for k in range(self.mapped):
            self.places[self.owners[k]] = cython.NULL
        self.filled = self.mapped = 0
        memset(self.first, -1, (longest + 1) * cython.sizeof(cython.int))

    def open(self, line: cython.int, room: cython.int) -> cython.int:
        if self.filled + room > self.pool.entry_capacity:
            self.pool.reserve(0, self.filled + room)
        self.start[line], self.length[line], self.room[line] = self.filled, 0, room
        self.filled += room
        return 0

    def make_room(self, line: cython.int, more: cython.int) -> cython.int:
        start, length = self.start[line], self.length[line]
        if length + more > self.room[line]:
            self.open(line, 2 * (length + more))
            self.length[line] = length
            memcpy(self.pool.index + self.start[line], self.pool.index + start, length * cython.sizeof(cython.int))
            memcpy(self.pool.value + self.start[line], self.pool.value + start, length * cython.sizeof(cython.double))
        return 0

    def map_if_long(self, line: cython.int) -> cython.int:
        if self.length[line] > LONG and self.mapped < MOST_MAPS:
            if not self.maps[self.mapped]:
                self.maps[self.mapped] = self.memory.ints(self.size)
            self.places[line], self.owners[self.mapped] = self.maps[self.mapped], line
            self.mapped += 1
            for k in range(self.length[line]):
                self.places[line][self.pool.index[self.start[line] + k]] = k
        return 0

    def append(self, line: cython.int, member: cython.int) -> cython.int:
        """Returns the entry's place in the pool. The line must have room."""
        length = self.length[line]
        self.pool.index[self.start[line] + length], self.length[line] = member, length + 1
        if self.places[line]:
            self.places[line][member] = length
        return self.start[line] + length

    def link(self, line: cython.int) -> cython.void:
        length = self.length[line]
        following = self.first[length]
        self.after[line], self.before[line], self.first[length] = following, -1 - length, line
        if following >= 0:
            self.before[following] = line

    def unlink(self, line: cython.int) -> cython.void:
        previous, following = self.before[line], self.after[line]
        if previous >= 0:
            self.after[previous] = following
        else:
            self.first[-1 - previous] = following
        if following >= 0:
            self.before[following] = previous

    def remove(self, line: cython.int, member: cython.int) -> cython.double:
        """Returns the entry's value, which means something only in a column."""
        index, value, k = self.pool.index, self.pool.value, self.start[line]
        self.length[line] -= 1
        last = k + self.length[line]
        if self.places[line]:
            self.places[line][index[last]] = self.places[line][member]
            k += self.places[line][member]
        elif self.length[line] > LONG:
            self.work += self.length[line] // 4
        while index[k] != member:
            k += 1
        removed = value[k]
        index[k], value[k] = index[last], value[last]
        return removed


@cython.final
@cython.cclass
class Nucleus:
    """The caller fills `columns`, numbered from 0, and opens `rows`.

    Step s of `count` has its pivot, its multipliers by row in list s of `lower`, and the rest of its pivot row by
    column in list s of `upper`. Dependent columns get no step, nor do those that an interrupt leaves.
    """

    def __init__(self, m: cython.int, meter: Meter) -> None:
        self.meter, self.threshold = meter, numerics.PIVOT_THRESHOLD
        self.memory = memory = Arena()
        self.columns, self.rows = ActiveLines(m), ActiveLines(m)
        self.lower, self.upper, self.table = Rows(), Rows(), Rows()
        self.pivot_row, self.pivot_column, self.pivot = memory.ints(m), memory.ints(m), memory.doubles(m)
        self.largest, self.multiplier, self.seen = memory.doubles(m), memory.doubles(m + 4), memory.ints(m)
        self.local_row, self.dense_rows, self.dense_columns = memory.ints(m), memory.ints(m), memory.ints(m)

    def factorise(self, row_count: cython.int, row_list: cython.p_int, column_count: cython.int) -> cython.int:
        self.count = self.entries = self.work = self.lower.count = self.upper.count = 0
        self.size, self.rows_left, self.columns_left = max(row_count, column_count), row_count, column_count
        for column in range(column_count):
            start = self.columns.start[column]
            for k in range(start, start + self.columns.length[column]):
                self.rows.append(self.columns.pool.index[k], column)
            self.entries += self.columns.length[column]
            self.columns.link(column)
            self.columns.map_if_long(column)
            self._measure(column)
        for k in range(row_count):
            self.rows.link(row_list[k])
            self.rows.map_if_long(row_list[k])
        self.work += 6 * self.entries
        while self.entries:
            if self.rows_left >= DENSE_LEAST_ROWS and self.entries > DENSE_SHARE * self.rows_left * self.columns_left:
                return self._finish_dense()
            if not self._choose():
                break
            self._eliminate(self.best_row, self.best_column)
            if self._interrupted():
                break
        return 0

    def _interrupted(self) -> cython.bint:
        self.work += self.rows.work + self.columns.work
        self.rows.work = self.columns.work = 0
        if self.work < POLL_WORK:
            return False
        self.meter.work += self.work
        self.work = 0
        return self.meter.interrupted()

    def _measure(self, column: cython.int) -> cython.void:
        value = self.columns.pool.value + self.columns.start[column]
        largest = 0.0
        for k in range(self.columns.length[column]):
            largest = max(largest, fabs(value[k]))
        self.largest[column] = largest

    def _choose(self) -> cython.bint:
        column_index, value, row_index = self.columns.pool.index, self.columns.pool.value, self.rows.pool.index
        column_start, column_length, row_length = self.columns.start, self.columns.length, self.rows.length
        best = 1e30
        searched = 0
        for length in range(1, self.size + 1):
            others = length - 1.0
            column = self.columns.first[length]
            while column >= 0:
                if self.largest[column] == UNKNOWN:
                    self._measure(column)
                least = max(self.threshold * self.largest[column], SINGULAR)
                for k in range(column_start[column], column_start[column] + length):
                    fill = others * (row_length[column_index[k]] - 1)
                    if fill < best and fabs(value[k]) >= least:
                        best, self.best_row, self.best_column = fill, column_index[k], column
                self.work += 10 + 2 * length
                searched += 1
                if best <= others * others or (searched >= SEARCH_LIMIT and best < 1e30):
                    return True
                column = self.columns.after[column]
            row = self.rows.first[length]
            while row >= 0:
                for place in range(self.rows.start[row], self.rows.start[row] + length):
                    column = row_index[place]
                    fill = others * (column_length[column] - 1)
                    if fill < best and (length == 1 or not self.columns.places[column]):
                        if self.largest[column] == UNKNOWN:
                            self._measure(column)
                        k = column_start[column]
                        while column_index[k] != row:
                            k += 1
                        if fabs(value[k]) >= max(self.threshold * self.largest[column], SINGULAR):
                            best, self.best_row, self.best_column = fill, row, column
                self.work += 10 + 6 * length
                searched += 1
                if best <= others * length or (searched >= SEARCH_LIMIT and best < 1e30):
                    return True
                row = self.rows.after[row]
        return best < 1e30

    def _open_step(self, row: cython.int, column: cython.int, pivot: cython.double) -> cython.int:
        step = self.count
        self.pivot_row[step], self.pivot_column[step], self.pivot[step] = row, column, pivot
        self.lower.reserve(step + 1, self.lower.start[step] + self.rows_left)
        self.upper.reserve(step + 1, self.upper.start[step] + self.columns_left)
        self.lower.start[step + 1], self.upper.start[step + 1] = self.lower.start[step], self.upper.start[step]
        self.count = self.lower.count = self.upper.count = step + 1
        self.rows_left -= 1
        self.columns_left -= 1
        return 0

    def _eliminate(self, row: cython.int, column: cython.int) -> cython.int:
        self.columns.unlink(column)
        self.rows.unlink(row)
        pivot = self.columns.remove(column, row)
        self.rows.remove(row, column)
        self._open_step(row, column, pivot)
        step, height, width = self.count - 1, self.columns.length[column], self.rows.length[row]
        self.entries -= 1 + height + width
        below, multipliers = self.lower.index + self.lower.start[step], self.lower.value + self.lower.start[step]
        for k in range(height):
            below[k] = i = self.columns.pool.index[self.columns.start[column] + k]
            self.multiplier[i] = multipliers[k] = self.columns.pool.value[self.columns.start[column] + k] / pivot
            self.seen[i] = -1
            self.rows.unlink(i)
            self.rows.remove(i, column)
            self.rows.make_room(i, width)
        self.lower.start[step + 1] += height
        for k in range(width):
            other = self.rows.pool.index[self.rows.start[row] + k]
            self.columns.unlink(other)
            entry = self.columns.remove(other, row)
            _push(self.upper, other, entry)
            if self.columns.places[other]:
                self._update_long_column(other, entry)
            elif height or fabs(entry) >= self.largest[other]:
                if height:
                    self._update_column(other, entry)
                elif self.columns.length[other] > LONG:
                    self.work += self.columns.length[other]
                self._measure(other)
            self.columns.link(other)
        for k in range(height):
            self.multiplier[below[k]] = 0
            self.rows.link(below[k])
        self.work += 60 + 25 * (height + width)
        return 0

    def _update_column(self, column: cython.int, multiple: cython.double) -> cython.int:
        first, last = self.lower.start[self.count - 1], self.lower.start[self.count]
        self.columns.make_room(column, last - first)
        start, length = self.columns.start[column], self.columns.length[column]
        index, value = self.columns.pool.index + start, self.columns.pool.value + start
        multiplier, seen = self.multiplier, self.seen
        kept = 0
        for k in range(length):
            row = index[k]
            index[kept], value[kept] = row, value[k] - multiple * multiplier[row]
            seen[row] = column
            if fabs(value[kept]) > NOISE or multiplier[row] == 0:  # other rows are still chained by length
                kept += 1
            else:
                self.rows.remove(row, column)
        for k in range(first, last):
            row = self.lower.index[k]
            if seen[row] != column:
                index[kept], value[kept] = row, -multiple * self.lower.value[k]
                kept += 1
                self.rows.append(row, column)
        self.columns.length[column] = kept
        self.entries += kept - length
        self.work += 10 + 3 * (length + last - first)
        return 0

    def _update_long_column(self, column: cython.int, multiple: cython.double) -> cython.int:
        """Visits only the entries that change."""
        columns, places = self.columns, self.columns.places[column]
        first, last = self.lower.start[self.count - 1], self.lower.start[self.count]
        columns.make_room(column, last - first)
        start, length, value = columns.start[column], columns.length[column], columns.pool.value
        for k in range(first, last):
            row, change = self.lower.index[k], -multiple * self.lower.value[k]
            if places[row] < columns.length[column] and columns.pool.index[start + places[row]] == row:
                value[start + places[row]] += change
                if fabs(value[start + places[row]]) <= NOISE:
                    columns.remove(column, row)
                    self.rows.remove(row, column)
            else:
                value[columns.append(column, row)] = change
                self.rows.append(row, column)
        self.entries += columns.length[column] - length
        self.largest[column] = UNKNOWN
        self.work += 10 + 8 * (last - first)
        return 0

    def _finish_dense(self) -> cython.int:
        """Partial pivoting, shortest columns first. A pivot row is swapped to the end, to keep the rest together."""
        rows, columns, multiplier = self.dense_rows, self.dense_columns, self.multiplier
        height = width = 0
        for length in range(1, self.size + 1):
            line = self.rows.first[length]
            while line >= 0:
                rows[height], self.local_row[line] = line, height
                height += 1
                line = self.rows.after[line]
            line = self.columns.first[length]
            while line >= 0:
                columns[width] = line
                width += 1
                line = self.columns.after[line]
        stride = (height + 3) & -4
        self.table.reserve(0, stride * width)
        table = self.table.value
        memset(table, 0, stride * width * cython.sizeof(cython.double))
        for c in range(width):
            start = self.columns.start[columns[c]]
            for k in range(start, start + self.columns.length[columns[c]]):
                table[c * stride + self.local_row[self.columns.pool.index[k]]] = self.columns.pool.value[k]
        memset(multiplier, 0, stride * cython.sizeof(cython.double))
        for c in range(width):
            column = table + c * stride
            best = 0
            for r in range(height):
                if fabs(column[r]) > fabs(column[best]):
                    best = r
            if height == 0 or fabs(column[best]) < SINGULAR:
                continue
            pivot = column[best]
            self._open_step(rows[best], columns[c], pivot)
            height -= 1
            rows[best], column[best], multiplier[height] = rows[height], column[height], 0
            for r in range(height):
                multiplier[r] = column[r] / pivot
                if fabs(multiplier[r]) > NOISE:
                    _push(self.lower, rows[r], multiplier[r])
            for later in range(c + 1, width):
                column = table + later * stride
                entry = column[best]
                column[best] = column[height]
                if fabs(entry) > NOISE:
                    _push(self.upper, columns[later], entry)
                    add_multiple(column, multiplier, -entry, (height + 3) & -4)
            self.work += 6 * height + (width - c) * (8 + height // 6)
            if self._interrupted():
                break
        memset(multiplier, 0, stride * cython.sizeof(cython.double))
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _push(lists: Rows, index: cython.int, value: cython.double) -> cython.void:
    """Extends the last list, for which room has been reserved."""
    end = lists.start[lists.count]
    lists.index[end], lists.value[end] = index, value
    lists.start[lists.count] = end + 1
