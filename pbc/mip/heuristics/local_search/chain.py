"""Compound moves as ejection chains (Glover, 1996): each move repairs a row that those before it have broken.

In a set-partitioning row that is a swap, in balance equations a flow along a path, and in a big-M row its switch.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.heuristics.local_search.moves import Moves
from cython.cimports.pbc.mip.heuristics.local_search.point import excess, relief

LEAST_GAIN = cython.declare(cython.double, 1e-6)


@cython.final
@cython.cclass
class EjectionChain:
    def __init__(self, moves: Moves) -> None:
        self.moves, self.point, self.number = moves, moves.point, 0
        memory, m = self.point.memory, self.point.m
        self.touched_by, self.origin = cython.cast(cython.p_longlong, memory.doubles(m)), memory.doubles(m)
        self.broken, self.is_broken = memory.ints(m), memory.bytes(m)
        self.columns, self.values = memory.ints(self.point.n), memory.doubles(self.point.n)

    def follow(self, depth: cython.int, sample: cython.int) -> cython.bint:
        """Starts with the best move on offer, and stops once the whole loses nothing, or else is undone.

        Returns whether it gained.
        """
        point, moves = self.point, self.moves
        objective, relieved, gain, stands = point.objective, 0.0, 0.0, False
        length: cython.int = 0
        self.number += 1
        while moves.column >= 0:
            column, value = moves.column, moves.value
            step = value - point.x[column]
            relieved += self._account(column, step)
            gain = relieved + moves.worth(objective, point.objective - objective + step * point.cost[column])
            stands = gain > (-LEAST_GAIN if length else LEAST_GAIN)
            if not stands and (length + 1 >= depth or not self.broken_count):
                break
            self.columns[length], self.values[length], moves.is_held[column] = column, point.x[column], True
            length += 1
            point.move(column, value)
            row = -1 if stands else self._worst_row()
            if row < 0:
                break
            moves.clear(-INFINITY, False)
            moves.offer_repairs(row, sample)
        for k in range(length - 1, -1, -1):
            column = self.columns[k]
            moves.is_held[column] = False
            if stands:
                moves.note(column, self.values[k])
            else:
                point.move(column, self.values[k])
        for k in range(self.broken_count):
            self.is_broken[self.broken[k]] = False
        self.broken_count = 0
        return gain > LEAST_GAIN

    def _account(self, column: cython.int, step: cython.double) -> cython.double:
        """What a step adds to the weighted relief since the chain began. Lists the rows that it will break."""
        point, columns = self.point, self.point.columns
        total = 0.0
        for k in range(columns.start[column], columns.start[column + 1]):
            i = columns.index[k]
            row = point.row + i
            if self.touched_by[i] != self.number:
                self.touched_by[i], self.origin[i] = self.number, row.activity
            origin, new = self.origin[i], row.activity + step * columns.value[k]
            now = relief(row, origin, new, point.by_distance)
            total += row.weight * (now - relief(row, origin, row.activity, point.by_distance))
            if now < 0 and not self.is_broken[i]:
                self.broken[self.broken_count], self.is_broken[i] = i, True
                self.broken_count += 1
        point.meter.work += 30 + 14 * (columns.start[column + 1] - columns.start[column])
        return total

    def _worst_row(self) -> cython.int:
        """The heaviest row that is worse than the chain found it, or -1. Drops from the list those that are not."""
        point = self.point
        worst: cython.int = -1
        point.meter.work += 6 * self.broken_count
        for k in range(self.broken_count - 1, -1, -1):
            i = self.broken[k]
            row = point.row + i
            if excess(row, row.activity) <= excess(row, self.origin[i]):
                self.broken_count -= 1
                self.broken[k], self.is_broken[i] = self.broken[self.broken_count], False
            elif worst < 0 or row.weight > point.row[worst].weight:
                worst = i
        return worst
