"""Solves with a factorised basis.

Positions are in pivot order, so scanning a bit set of the nonzeros visits them in an order fit for substitution. That
makes a solve hypersparse, at one word per 64 rows, without the depth-first search of Gilbert and Peierls.
But each short list of entries costs a mispredicted branch, so while results are fairly dense a solve sweeps instead:
it runs through every entry of a factor in one loop, zeros included.
"""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset
from cython.cimports.pbc.lp.sparse.factor import Factor
from cython.cimports.pbc.lp.sparse.lists import (
    Word,
    bit,
    bits_above,
    bits_below,
    highest_bit,
    insert,
    lowest_bit,
    new_packed,
    new_words,
    one_if,
    words_for,
)
from cython.cimports.pbc.lp.sparse.pairs import combine_pairs, subtract_from_pairs, sweep_down, sweep_up
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

ENTRY_NOISE = cython.declare(cython.double, numerics.ENTRY_NOISE)
LIST_WORK = cython.declare(cython.int, 12)  # the work of starting on a list, at 1 for each of its entries
MEMORY = cython.declare(cython.double, 0.8)  # the weight of the past in an expected density


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _subtract_pair(
    lists: Rows, i: cython.int, a: cython.double, b: cython.double, pairs: cython.p_double, marks: cython.pointer[Word]
) -> cython.int:
    first, last = lists.start[i], lists.start[i + 1]
    subtract_from_pairs(pairs, lists.index, lists.value, first, last, a, b, marks)
    return LIST_WORK + last - first


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _subtract(
    lists: Rows, i: cython.int, a: cython.double, line: cython.p_double, marks: cython.pointer[Word]
) -> cython.int:
    index, value, first, last = lists.index, lists.value, lists.start[i], lists.start[i + 1]
    if marks:
        for k in range(first, last):
            line[index[k]] -= a * value[k]
            insert(marks, index[k])
    else:
        for k in range(first, last):
            line[index[k]] -= a * value[k]
    return LIST_WORK + last - first


@cython.final
@cython.cclass
class TriangularSolver:
    """A right-hand side is built in place, and the solve that follows leaves its arrays clear.

    An ftran carries two right-hand sides in interleaved lanes, because steepest edge needs two per pivot and
    the second then costs almost nothing. `wear` counts the work that is due to updates.
    """

    def __init__(self, factor: Factor, meter: Meter) -> None:
        self.factor, size = factor, factor.m + factor.capacity
        self.meter, self.memory = meter, Arena()
        self.pairs, self.line = self.memory.doubles(2 * size), self.memory.doubles(size)
        self.marks = new_words(self.memory, words_for(size + 1))
        self.companion = self.memory.doubles(size + 1)
        self.column = new_packed(self.memory, size)
        self.spike = new_packed(self.memory, size)
        self.row = new_packed(self.memory, size)
        self.eta = new_packed(self.memory, size)
        self.wear = self.wanted_spikes = self.second_lane = 0
        self.btran_density, self.ftran_density = 0.0, self.memory.doubles(2)

    def _sweep_pays(self, density: cython.double, entries: cython.int, scanned: cython.int) -> cython.bint:
        lists = self.factor.m + self.factor.updates - self.factor.slacks
        return density * (2 * LIST_WORK * lists + entries) > entries + scanned

    def _expected(self, density: cython.double, nonzeros: cython.int) -> cython.double:
        """Densities are over the positions that are not slacks."""
        return MEMORY * density + (1 - MEMORY) * min(nonzeros / (1.0 + self.factor.m - self.factor.slacks), 1.0)

    def _mark_kernel(self) -> cython.void:
        """Marks all positions from the slacks up to m, which are all that L reaches."""
        m = self.factor.m
        for w in range(self.factor.slacks >> 6, m >> 6):
            self.marks[w] = ~cython.cast(Word, 0)
        self.marks[m >> 6] |= bits_below(m)
        self.meter.work += m - self.factor.slacks

    def add_column(self, columns: Rows, variable: cython.int, multiple: cython.double) -> cython.void:
        position_of_row, pairs, marks = self.factor.position_of_row, self.pairs, self.marks
        for k in range(columns.start[variable], columns.start[variable + 1]):
            position = position_of_row[columns.index[k]]
            pairs[2 * position] += multiple * columns.value[k]
            insert(marks, position)
        self.meter.work += LIST_WORK + columns.start[variable + 1] - columns.start[variable]

    def add_row_as_companion(self) -> cython.void:
        """Puts the result of the last btran in the second lane."""
        position_of_row, pairs, marks = self.factor.position_of_row, self.pairs, self.marks
        self.second_lane = True
        for k in range(self.row.count):
            position = position_of_row[self.row.index[k]]
            pairs[2 * position + 1] = self.row.value[k]
            insert(marks, position)

    def ftran(self) -> cython.void:
        """Solves B x = b. Sets `column` by position, `companion` at the same entries, and `spike`."""
        factor: Factor = self.factor
        lower: Rows = factor.l_columns
        density, positions = self.ftran_density[self.second_lane], factor.m + factor.updates
        if self._sweep_pays(density, lower.start[factor.m] + factor.u_columns.start[positions], 2 * positions):
            sweep_up(self.pairs, lower.index, lower.value, factor.l_column_owners.index, lower.start[factor.m])
            self.meter.work += lower.start[factor.m]
            self._mark_kernel()
            self._ftran_etas()
            nonzeros = self._sweep_u()
        else:
            self._ftran_l()
            self._ftran_etas()
            nonzeros = self._ftran_u()
        self.ftran_density[self.second_lane] = self._expected(density, nonzeros)
        self.second_lane = False

    def _sweep_u(self) -> cython.int:
        """Like `_ftran_u`, it returns the number of nonzeros that are not at slacks."""
        columns: Rows = self.factor.u_columns
        pairs, reciprocal, companion, noise = self.pairs, self.factor.reciprocal, self.companion, ENTRY_NOISE
        index, value, slacks, positions = self.column.index, self.column.value, self.factor.slacks, columns.count
        entries = columns.start[positions]
        sweep_down(pairs, columns.index, columns.value, self.factor.u_column_owners.index, entries, reciprocal)
        count = nonzeros = 0
        for i in range(slacks, positions):
            nonzeros += one_if(fabs(pairs[2 * i]) + fabs(pairs[2 * i + 1]) > noise)
        for i in range(positions):
            a = pairs[2 * i] * reciprocal[i]
            index[count], value[count], companion[count] = i, a, pairs[2 * i + 1] * reciprocal[i]
            count += one_if(fabs(a) > noise)
        memset(pairs, 0, 2 * positions * cython.sizeof(cython.double))
        memset(self.marks, 0, words_for(positions) * cython.sizeof(Word))
        self.column.count = count
        self.wear += entries - columns.start[self.factor.m] + 2 * self.factor.updates
        self.meter.work += entries + 2 * positions - slacks // 2
        return nonzeros

    def _ftran_l(self) -> cython.void:
        pairs, marks, has_column = self.pairs, self.marks, self.factor.has_l_column
        columns: Rows = self.factor.l_columns
        work = 0
        for w in range(self.factor.slacks >> 6, words_for(self.factor.m)):
            word = marks[w] & has_column[w]
            while word:
                i = 64 * w + lowest_bit(word)
                word &= word - 1
                a, b = pairs[2 * i], pairs[2 * i + 1]
                if fabs(a) + fabs(b) > ENTRY_NOISE:
                    work += _subtract_pair(columns, i, a, b, pairs, marks)
                    word = marks[w] & has_column[w] & bits_above(i)
        self.meter.work += work

    def _ftran_etas(self) -> cython.void:
        m, updates, reciprocal, masks = self.factor.m, self.factor.updates, self.factor.reciprocal, self.factor.eta_mask
        pairs, marks, spike_index, spike_value = self.pairs, self.marks, self.spike.index, self.spike.value
        start, index, value = self.factor.etas.start, self.factor.etas.index, self.factor.etas.value
        wanted: Word = 0
        count = work = 0
        for w in range(words_for(m)):
            word = marks[w]
            while word:
                i = 64 * w + lowest_bit(word)
                word &= word - 1
                wanted |= masks[i]
                spike_index[count], spike_value[count] = i, pairs[2 * i]
                count += one_if(fabs(pairs[2 * i]) > ENTRY_NOISE) & one_if(reciprocal[i] != 0)
        for w in range(words_for(updates)):
            word = wanted
            while word:
                k = 64 * w + lowest_bit(word)
                if k >= updates:
                    break
                i = m + k
                combine_pairs(pairs, index, value, start[k], start[k + 1], pairs + 2 * i)
                a, b = pairs[2 * i], pairs[2 * i + 1]
                work += LIST_WORK + (start[k + 1] - start[k]) // 2
                if fabs(a) + fabs(b) <= ENTRY_NOISE:
                    pairs[2 * i] = pairs[2 * i + 1] = 0
                else:
                    insert(marks, i)
                    wanted |= masks[i]
                    spike_index[count], spike_value[count] = i, a
                    count += one_if(fabs(a) > ENTRY_NOISE) & one_if(reciprocal[i] != 0)
                word = wanted & bits_above(k)
        self.spike.count = count
        self.wear += work
        self.meter.work += work + 3 * count + (m >> 5) + 40

    def _ftran_u(self) -> cython.int:
        m, slacks, reciprocal = self.factor.m, self.factor.slacks, self.factor.reciprocal
        pairs, marks, companion = self.pairs, self.marks, self.companion
        index, value = self.column.index, self.column.value
        columns: Rows = self.factor.u_columns
        count = work = wear = nonzeros = 0
        for w in range(words_for(m + self.factor.updates) - 1, (slacks >> 6) - 1, -1):
            word = marks[w]
            while word:
                i = 64 * w + highest_bit(word)
                word ^= bit(i)
                a, b = pairs[2 * i] * reciprocal[i], pairs[2 * i + 1] * reciprocal[i]
                pairs[2 * i] = pairs[2 * i + 1] = 0
                if fabs(a) + fabs(b) > ENTRY_NOISE:
                    index[count], value[count], companion[count] = i, a, b
                    count += one_if(fabs(a) > ENTRY_NOISE)
                    spent = _subtract_pair(columns, i, a, b, pairs, marks)
                    word = marks[w] & bits_below(i)
                    work += spent
                    nonzeros += 1
                    wear += spent if i >= m else 0
            marks[w] = 0
        for w in range(slacks >> 6):  # the slacks' columns of U are empty
            word = marks[w]
            marks[w] = 0
            while word:
                i = 64 * w + lowest_bit(word)
                word &= word - 1
                a, b = pairs[2 * i] * reciprocal[i], pairs[2 * i + 1] * reciprocal[i]
                pairs[2 * i] = pairs[2 * i + 1] = 0
                index[count], value[count], companion[count] = i, a, b
                count += one_if(fabs(a) > ENTRY_NOISE)
        self.column.count = count
        self.wear += wear
        self.meter.work += work + 2 * count
        return nonzeros

    def set_position(self, position: cython.int, value: cython.double) -> cython.void:
        """Sets an entry of the right-hand side of a btran."""
        self.line[position] = value
        if position < self.factor.m:
            insert(self.marks, position)
        else:
            self.wanted_spikes |= bit(position - self.factor.m)

    def btran(self) -> cython.void:
        """Solves y B = c. Sets `row` by row of the model, its squared length `row_norm`, and `eta`."""
        self._btran_u()
        self._btran_spikes()
        factor: Factor = self.factor
        entries = factor.l_rows.start[factor.m] + factor.etas.start[factor.updates]
        sweep = self._sweep_pays(self.btran_density / 2, entries, factor.m - factor.slacks)
        self._btran_etas(sweep)
        if sweep:
            self._sweep_l()
        else:
            self._btran_l()
        self._pack_row()
        self.btran_density = self._expected(self.btran_density, self.row.count)

    def _btran_u(self) -> cython.void:
        line, marks, reciprocal, masks = self.line, self.marks, self.factor.reciprocal, self.factor.spike_mask
        index, value, wanted = self.eta.index, self.eta.value, self.wanted_spikes
        rows: Rows = self.factor.u_rows
        count = work = 0
        for w in range(words_for(self.factor.m)):
            word = marks[w]
            while word:
                i = 64 * w + lowest_bit(word)
                word &= word - 1
                a = line[i] * reciprocal[i]
                if fabs(a) > ENTRY_NOISE:
                    line[i] = a
                    index[count], value[count] = i, a
                    count += 1
                    wanted |= masks[i]
                    work += _subtract(rows, i, a, line, marks)
                    word = marks[w] & bits_above(i)
                else:
                    line[i] = 0
        self.eta.count, self.wanted_spikes = count, wanted
        self.meter.work += work + 2 * count + (self.factor.m >> 5) + 40

    def _btran_spikes(self) -> cython.void:
        m, updates, reciprocal, line = self.factor.m, self.factor.updates, self.factor.reciprocal, self.line
        start, index, value = self.factor.u_columns.start, self.factor.u_columns.index, self.factor.u_columns.value
        wanted, count = self.wanted_spikes, self.eta.count
        work = 0
        for w in range(words_for(updates)):
            word = wanted
            while word:
                k = 64 * w + lowest_bit(word)
                if k >= updates:
                    break
                i = m + k
                if reciprocal[i] != 0:
                    a, other = line[i], 0.0
                    entry, last = start[i], start[i + 1]
                    work += LIST_WORK + (last - entry) // 2
                    while entry + 1 < last:
                        a -= value[entry] * line[index[entry]]
                        other -= value[entry + 1] * line[index[entry + 1]]
                        entry += 2
                    if entry < last:
                        a -= value[entry] * line[index[entry]]
                    a = (a + other) * reciprocal[i]
                    line[i] = 0
                    if fabs(a) > ENTRY_NOISE:
                        line[i] = a
                        self.eta.index[count], self.eta.value[count] = i, a
                        count += 1
                        wanted |= self.factor.spike_mask[i]
                word = wanted & bits_above(k)
        self.eta.count, self.wanted_spikes = count, 0
        self.wear += work
        self.meter.work += work

    def _btran_etas(self, sweep: cython.bint) -> cython.void:
        m, line, marks = self.factor.m, self.line, self.marks
        etas: Rows = self.factor.etas
        work = self.factor.updates
        for k in range(self.factor.updates - 1, -1, -1):
            a = line[m + k]
            if a != 0:
                line[m + k] = 0
                if fabs(a) > ENTRY_NOISE:
                    work += _subtract(etas, k, -a, line, cython.NULL if sweep else marks)
                    insert(marks, self.factor.replaced[k])  # the one slack that an eta can hold
        marks[m >> 6] &= bits_below(m)
        for w in range((m >> 6) + 1, words_for(m + self.factor.updates)):
            marks[w] = 0
        self.wear += work
        self.meter.work += work

    def _sweep_l(self) -> cython.void:
        line, owner = self.line, self.factor.l_row_owners.index
        index, value, entries = (
            self.factor.l_rows.index,
            self.factor.l_rows.value,
            self.factor.l_rows.start[self.factor.m],
        )
        for k in range(entries - 1, -1, -1):
            line[index[k]] -= value[k] * line[owner[k]]
        self.meter.work += entries
        self._mark_kernel()

    def _btran_l(self) -> cython.void:
        line, marks, has_row = self.line, self.marks, self.factor.has_l_row
        rows: Rows = self.factor.l_rows
        work = 0
        for w in range(words_for(self.factor.m) - 1, (self.factor.slacks >> 6) - 1, -1):
            word = marks[w] & has_row[w]
            while word:
                i = 64 * w + highest_bit(word)
                if fabs(line[i]) > ENTRY_NOISE:
                    work += _subtract(rows, i, line[i], line, marks)
                word = marks[w] & has_row[w] & bits_below(i)
        self.meter.work += work

    def _pack_row(self) -> cython.void:
        line, marks, row_of, noise = self.line, self.marks, self.factor.row_of_position, ENTRY_NOISE
        index, value = self.row.index, self.row.value
        count, norm = 0, 0.0
        for w in range(words_for(self.factor.m)):
            word = marks[w]
            marks[w] = 0
            while word:
                i = 64 * w + lowest_bit(word)
                word &= word - 1
                a = line[i]
                line[i] = 0
                norm += a * a
                index[count], value[count] = row_of[i], a
                count += one_if(fabs(a) > noise)
        self.row.count, self.row_norm = count, norm
        self.meter.work += 2 * count
