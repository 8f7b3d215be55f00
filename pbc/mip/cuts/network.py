"""Finds a capacitated network with any number of commodities in the rows (Achterberg and Raack, 2010).

A flow row has entries of one size, and a column lies in at most two. A capacity row holds flows against an integer
column, and stands for an arc. Flow rows of different commodities are one node if they share most of their arcs.
A wrong guess costs only time, since cuts come from sums of the true rows.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.sums import sort_by
from cython.cimports.pbc.native.memory import Arena


@cython.final
@cython.cclass
class FlowNetwork:
    def __init__(self, point: SeparationPoint) -> None:
        memory: Arena = Arena()
        n, m = point.n, point.model_rows
        self.memory, self.nodes = memory, 0
        self.commodity, self.scale, self.node = memory.ints(m), memory.doubles(m), memory.ints(m)
        self.ends, self.capacity_row, self.usage = memory.ints(2 * n), memory.ints(n), memory.doubles(n)
        memset(self.commodity, -1, m * cython.sizeof(cython.int))
        memset(self.ends, -1, 2 * n * cython.sizeof(cython.int))
        memset(self.capacity_row, -1, n * cython.sizeof(cython.int))
        self._find_flow_rows(point, True)
        self._find_flow_rows(point, False)
        for i in range(m):
            if self.commodity[i] >= 0:
                self._root(i)
        for i in range(m):
            if self.commodity[i] >= 0:
                self.scale[i] /= self._flow_entry(point, i)
        if self._find_capacity_rows(point):
            self._find_nodes(point)
        point.meter.work += 20 * (n + m + point.rows.start[m])

    def _find_flow_rows(self, point: SeparationPoint, equations: cython.bint) -> cython.void:
        """Presolve turns an equation into an inequality when it removes a flow with no capacity."""
        rows = point.rows
        for i in range(point.model_rows):
            if (rows.lower[i] == rows.upper[i]) != equations or not self._flow_entry(point, i):
                continue
            is_free, inflows, flows = True, 0, 0
            for k in range(rows.start[i], rows.start[i + 1]):
                is_free = is_free and self.ends[2 * rows.index[k] + 1] < 0
                inflows += rows.value[k] < 0
                flows += point.flowing[rows.index[k]]
            length = rows.start[i + 1] - rows.start[i]
            if is_free and (equations or flows == length and 0 < inflows < length):
                self._join(point, i)

    def _flow_entry(self, point: SeparationPoint, row: cython.int) -> cython.double:
        """The size of all the row's entries, or zero."""
        rows, size = point.rows, 0.0
        for k in range(rows.start[row], rows.start[row + 1]):
            if size and fabs(rows.value[k]) != size:
                return 0
            size = fabs(rows.value[k])
        return size

    def _join(self, point: SeparationPoint, row: cython.int) -> cython.void:
        """Until the end, `commodity` is a union-find forest, and `scale` each row's sign against its parent."""
        rows, columns = point.rows, point.columns
        self.commodity[row], self.scale[row] = row, 1
        for k in range(rows.start[row], rows.start[row + 1]):
            j = rows.index[k]
            other = self.ends[2 * j]
            self.ends[2 * j + (other >= 0)] = row
            if other >= 0 and self._root(other) != self._root(row):
                place = columns.start[j]
                while columns.index[place] != other:
                    place += 1
                agree = self.scale[other] * columns.value[place] * self.scale[row] * rows.value[k] < 0
                ours, theirs = self.commodity[row], self.commodity[other]
                self.commodity[ours], self.scale[ours] = theirs, 1.0 if agree else -1.0

    def _root(self, row: cython.int) -> cython.int:
        """Also hangs the whole path from the row on the root."""
        root, sign = row, 1.0
        while self.commodity[root] != root:
            root, sign = self.commodity[root], sign * self.scale[root]
        while row != root:
            parent, own = self.commodity[row], self.scale[row]
            self.commodity[row], self.scale[row] = root, sign
            row, sign = parent, sign * own
        return root

    def _find_capacity_rows(self, point: SeparationPoint) -> cython.int:
        """Each column gets the one with the most flows. Returns whether there is any."""
        rows, found = point.rows, False
        most = self.memory.ints(point.n)
        for i in range(point.model_rows):
            if self.commodity[i] >= 0 or (rows.lower[i] == -INFINITY) == (rows.upper[i] == INFINITY):
                continue
            sign, flows, modules = 1.0 if rows.upper[i] < INFINITY else -1.0, 0, 0
            for k in range(rows.start[i], rows.start[i + 1]):
                flows += sign * rows.value[k] > 0 and self.ends[2 * rows.index[k]] >= 0
                modules += (
                    sign * rows.value[k] < 0 and point.integer[rows.index[k]] and self.ends[2 * rows.index[k]] < 0
                )
            for k in range(rows.start[i], rows.start[i + 1] if modules else 0):
                j = rows.index[k]
                if sign * rows.value[k] > 0 and self.ends[2 * j] >= 0 and flows > most[j]:
                    most[j], self.capacity_row[j], self.usage[j], found = flows, i, rows.value[k], True
        return found

    def _find_nodes(self, point: SeparationPoint) -> cython.int:
        rows, m = point.rows, point.model_rows
        memory: Arena = Arena()
        keys, order, count = memory.doubles(m), memory.ints(m), 0
        for i in range(m):
            if self.commodity[i] >= 0:
                keys[count], order[count] = self.commodity[i], i
                count += 1
        point.meter.work += sort_by(keys, order, count)
        arc_ends = memory.ints(2 * m)  # by 2 * capacity row: nodes, counting from 1
        votes, voter, last_commodity = memory.ints(m + 1), memory.ints(m + 1), memory.ints(m + 1)
        for place in range(count):
            i = order[place]
            best, arcs = 0, 0
            for k in range(rows.start[i], rows.start[i + 1]):
                arc = self.capacity_row[rows.index[k]]
                arcs += arc >= 0
                for end in range(2 * arc, 2 * arc + 2 if arc >= 0 else -2):
                    node = arc_ends[end]
                    if node and last_commodity[node] != self.commodity[i] + 1:
                        votes[node], voter[node] = votes[node] + 1 if voter[node] == i + 1 else 1, i + 1
                        best = node if votes[node] > votes[best] else best
            if not best or 2 * votes[best] <= arcs:
                self.nodes += 1
                best = self.nodes
            self.node[i], last_commodity[best] = best - 1, self.commodity[i] + 1
            for k in range(rows.start[i], rows.start[i + 1]):
                arc = self.capacity_row[rows.index[k]]
                if arc >= 0 and arc_ends[2 * arc] != best and not arc_ends[2 * arc + 1]:
                    arc_ends[2 * arc + (arc_ends[2 * arc] != 0)] = best
        return 0
