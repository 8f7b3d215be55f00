"""The scaled matrix [A, -I], and row-wise pricing over the columns that can move."""

import cython
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.lp.scaling import power_of_two
from cython.cimports.pbc.lp.sparse.lists import Packed, bit, insert, lowest_bit, new_words, one_if, words_for
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

# Taking a column out of the rows and putting it back costs as much as pricing it about 20 times in vain.
CENSUS_INTERVAL = cython.declare(cython.int, 5)  # pricings from one look for idle columns to the next
IDLE_LIMIT = cython.declare(cython.int, 3)  # looks that may find a column idle before it is retired
ENTRY_NOISE = cython.declare(cython.double, numerics.ENTRY_NOISE)


@cython.final
@cython.cclass
class ScaledMatrix:
    """A variable's true value is its scaled value times its `unit`, a power of two.

    Each row holds its priced entries first. A column is enlisted as soon as it can move, but retired only after it has
    been fixed or basic for a while, so one that keeps changing sides costs little.
    """

    def __init__(self, n: cython.int, m: cython.int, meter: Meter) -> None:
        self.n, self.m, self.meter = n, m, meter
        self.memory = Arena()
        self.unit = self.memory.doubles(n + m)
        self.row_start, self.priced_end = self.memory.ints(m + 1), self.memory.ints(m)
        self.priced, self.idle = new_words(self.memory, words_for(n)), self.memory.bytes(n)
        self.sums, self.touched = self.memory.doubles(n), self.memory.ints(n + 1)

    def load(self, rows: Rows, column_scale: cython.p_double) -> cython.int:
        """Each row is scaled by itself to about unit length, so edge weights stay true as other rows come and go."""
        n, m, entries = self.n, self.m, rows.start[self.m]
        self.row_index, self.row_value = self.memory.ints(entries), self.memory.doubles(entries)
        self.place_of_entry, self.entry_of_place = self.memory.ints(entries), self.memory.ints(entries)
        memcpy(self.unit, column_scale, n * cython.sizeof(cython.double))
        memcpy(self.row_start, rows.start, (m + 1) * cython.sizeof(cython.int))
        memcpy(self.priced_end, rows.start + 1, m * cython.sizeof(cython.int))
        memcpy(self.row_index, rows.index, entries * cython.sizeof(cython.int))
        self.columns = columns = rows.transposed(n)
        columns.reserve(n + m, entries + m)
        cursor = self.touched
        memcpy(cursor, columns.start, n * cython.sizeof(cython.int))
        for i in range(m):
            square = 0.0
            for k in range(rows.start[i], rows.start[i + 1]):
                square += (rows.value[k] * column_scale[rows.index[k]]) ** 2
            self.unit[n + i] = power_of_two(sqrt(min(square, 1e300))) if square > 0 else 1.0
            scale = 1 / self.unit[n + i]
            for k in range(rows.start[i], rows.start[i + 1]):
                j = rows.index[k]
                entry = cursor[j]
                cursor[j] += 1
                self.row_value[k] = columns.value[entry] = rows.value[k] * column_scale[j] * scale
                self.place_of_entry[entry], self.entry_of_place[k] = k, entry
            columns.index[entries + i], columns.value[entries + i] = i, -1.0
            columns.start[n + i + 1] = entries + i + 1
        columns.count = n + m
        for j in range(n):
            insert(self.priced, j)
        self.priced_count, self.pricings, self.all_listed = n, 0, False
        self.meter.work += 12 * cython.cast(cython.longlong, entries) + 30 * (n + m) + 5000
        return 0

    def enlist(self, column: cython.int) -> cython.void:
        if self.priced[column >> 6] & bit(column):
            return
        insert(self.priced, column)
        self.priced_count += 1
        self.all_listed = False
        for entry in range(self.columns.start[column], self.columns.start[column + 1]):
            row = self.columns.index[entry]
            self._swap(self.place_of_entry[entry], self.priced_end[row])
            self.priced_end[row] += 1

    def _retire(self, column: cython.int) -> cython.void:
        self.priced[column >> 6] ^= bit(column)
        self.priced_count -= 1
        self.idle[column], self.all_listed = 0, False
        for entry in range(self.columns.start[column], self.columns.start[column + 1]):
            row = self.columns.index[entry]
            self.priced_end[row] -= 1
            self._swap(self.place_of_entry[entry], self.priced_end[row])

    def _swap(self, place: cython.int, other: cython.int) -> cython.void:
        index, value, entry = self.row_index, self.row_value, self.entry_of_place
        index[place], index[other] = index[other], index[place]
        value[place], value[other] = value[other], value[place]
        entry[place], entry[other] = entry[other], entry[place]
        self.place_of_entry[entry[place]], self.place_of_entry[entry[other]] = place, other
        self.meter.work += 5

    def dot(self, variable: cython.int, y: cython.p_double) -> cython.double:
        first, last = self.columns.start[variable], self.columns.start[variable + 1]
        self.meter.work += 8 + last - first
        return self.columns.activity(variable, y)

    def price(
        self, weights: cython.pointer[Packed], move: cython.p_schar, result: cython.pointer[Packed]
    ) -> cython.void:
        """The weighted sum of rows, at the variables whose `move` is not zero."""
        entries = 0
        for k in range(weights.count):
            entries += self.priced_end[weights.index[k]] - self.row_start[weights.index[k]]
        listed = self._add_listing(weights) if entries <= self.priced_count else self._add_all(weights)
        sums, touched, index, value, noise = self.sums, self.touched, result.index, result.value, ENTRY_NOISE
        count = 0
        for k in range(listed):
            j = touched[k]
            total = sums[j]
            sums[j] = 0
            index[count], value[count] = j, total
            count += one_if(move[j] != 0) & one_if(fabs(total) > noise)
        self.pricings += 1
        if self.pricings % CENSUS_INTERVAL == 0:
            self._retire_idle(listed, move)
        for k in range(weights.count):
            j = self.n + weights.index[k]
            index[count], value[count] = j, -weights.value[k]
            count += one_if(move[j] != 0)
        result.count = count
        self.meter.work += 20 + 2 * entries // 3 + 3 * listed // 2 + 8 * weights.count

    def _retire_idle(self, listed: cython.int, move: cython.p_schar) -> cython.void:
        touched, idle, limit = self.touched, self.idle, IDLE_LIMIT
        for k in range(listed):
            j = touched[k]
            idle[j] = (idle[j] + 1) * one_if(move[j] == 0)
            if idle[j] > limit and self.priced[j >> 6] & bit(j):
                self._retire(j)

    def _add_listing(self, weights: cython.pointer[Packed]) -> cython.int:
        """Lists the columns reached. A sum that cancels lists its column again, and reads as zero the second time."""
        sums, touched, index, value = self.sums, self.touched, self.row_index, self.row_value
        listed, self.all_listed = 0, False
        for k in range(weights.count):
            row, weight = weights.index[k], weights.value[k]
            for place in range(self.row_start[row], self.priced_end[row]):
                j = index[place]
                before = sums[j]
                touched[listed] = j
                listed += one_if(before == 0)
                sums[j] = before + weight * value[place]
        return listed

    def _add_all(self, weights: cython.pointer[Packed]) -> cython.int:
        """Lists every priced column."""
        sums, touched, index, value = self.sums, self.touched, self.row_index, self.row_value
        for k in range(weights.count):
            row, weight = weights.index[k], weights.value[k]
            for place in range(self.row_start[row], self.priced_end[row]):
                sums[index[place]] += weight * value[place]
        if not self.all_listed:
            listed = 0
            for w in range(words_for(self.n)):
                word = self.priced[w]
                while word:
                    touched[listed] = 64 * w + lowest_bit(word)
                    listed += 1
                    word &= word - 1
            self.all_listed = True
        return self.priced_count
