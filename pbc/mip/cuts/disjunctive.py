"""Lift-and-project cuts, found in the simplex tableau (Balas and Perregaard, 2003).

The cut of the split on a fractional variable comes from its tableau row. Adding a multiple of another basic
variable's row is a pivot in the cut-generating LP, and pays if it deepens the cut under that LP's normalisation:
violation over 1 + the sum of the coefficients' sizes. Rounding the final row strengthens it (Balas and Jeroslow, 1980).
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pbc.lp.engine import BASIC
from cython.cimports.pbc.mip.cuts.cmir import round_with
from cython.cimports.pbc.mip.cuts.knapsack import NEAREST, Knapsack
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum, sort_by
from cython.cimports.pbc.mip.cuts.tableau import TableauRows
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.rows import Rows

from pbc.model import numerics

LEAST_PIVOT = cython.declare(cython.double, numerics.LEAST_PIVOT)
MOST_SPLITS = cython.declare(cython.int, 50)
MOST_PARTNERS = cython.declare(cython.int, 300)  # rows that may be added, those nearest to a bound first
MOST_PIVOTS = cython.declare(cython.int, 20)
LEAST_GAIN = cython.declare(cython.double, 1.01)


def separate(point: SeparationPoint, pool: CutPool) -> None:
    tableau: TableauRows = TableauRows(point)
    if tableau.count == 0:
        return
    split: _Split = _Split(point, tableau)
    knapsack: Knapsack = Knapsack(point)
    equation: SparseSum = SparseSum(point.n + point.m)
    for place in range(min(tableau.count, MOST_SPLITS)):
        if point.exhausted():
            break
        variable = tableau.fractional[place]
        if tableau.read(variable, split.row):
            split.deepen(variable)
            equation.clear()  # summed afresh from the LP's rows, so that no error of the search can reach the cut
            for k in range(split.row.count):
                v = split.row.index[k]
                if v >= point.n and not split.row.is_noise(v):
                    point.add_equation(equation, v - point.n, -split.row.value[v])
            if knapsack.load(equation, 1, NEAREST):
                round_with(knapsack, 1)
                knapsack.emit(pool)


@cython.final
@cython.cclass
class _Split:
    """`partners` holds the tableau rows of the variables in `basic`, without those variables.

    With every variable measured from its nearer bound, `row` reads x + a @ t = floor(x) + `fraction`. Its cut is
    violated by fraction * (1 - fraction) less what the terms added so far pay: `above` sums a * t over those that are
    positive, and `below` -a * t over the others.
    """

    point: SeparationPoint
    memory: Arena
    row: SparseSum
    partners: Rows
    basic: cython.p_int
    scale: cython.p_double  # of each variable in the normalisation; zero if it is fixed
    keys: cython.p_double
    order: cython.p_int
    fraction: cython.double
    above: cython.double
    below: cython.double
    size: cython.double
    depth: cython.double

    def __init__(self, point: SeparationPoint, tableau: TableauRows) -> None:
        total = point.n + point.m
        memory: Arena = Arena()
        self.point, self.memory, self.row, self.partners = point, memory, SparseSum(total), Rows()
        self.scale, self.keys = memory.doubles(total), memory.doubles(total)
        self.basic, self.order = memory.ints(total), memory.ints(total)
        count = 0
        for v in range(total):
            self.scale[v] = point.norm[v] if point.lower[v] < point.upper[v] else 0
            if point.engine.status[v] == BASIC and point.room(v) < INFINITY and point.norm[v] > 0:
                self.keys[count], self.basic[count] = point.room(v) / point.norm[v] + 1e-6 * point.random.uniform(), v
                count += 1
        point.meter.work += 10 * total + sort_by(self.keys, self.basic, count)
        halfway = point.meter.work + (point.deadline - point.meter.work) // 2
        for place in range(min(count, MOST_PARTNERS)):
            if point.meter.work > halfway or point.exhausted():
                break
            v, length = self.basic[place], 0
            if tableau.read(v, self.row):
                for k in range(self.row.count):
                    other = self.row.index[k]
                    if other != v and not self.row.is_noise(other):
                        self.order[length], self.keys[length] = other, self.row.value[other]
                        length += 1
                self.basic[self.partners.append(length, self.order, self.keys, 0, 0)] = v

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def deepen(self, variable: cython.int) -> cython.int:
        point: SeparationPoint = self.point
        self.fraction = point.x[variable] - floor(point.x[variable])
        self.above = self.below = self.size = 0
        for k in range(self.row.count):
            self.size += fabs(self.row.value[self.row.index[k]]) * self.scale[self.row.index[k]]
        self.depth = self.fraction * (1 - self.fraction) / self.size
        pivots = 0
        for partner in range(self.partners.count):
            if fabs(self.row.value[self.basic[partner]]) < LEAST_PIVOT:
                pivots += self.pivot(partner)
                if pivots == MOST_PIVOTS or point.exhausted():
                    break
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def pivot(self, partner: cython.int) -> cython.bint:
        """Adds the best multiple of a row, if one pays. The best cancels some term, so only those are tried."""
        point: SeparationPoint = self.point
        index, value, row = self.partners.index, self.partners.value, self.row.value
        first, last = self.partners.start[partner], self.partners.start[partner + 1]
        v = self.basic[partner]
        growth, lean = self.scale[v], 0.0
        for k in range(first, last):
            weight = value[k] * self.scale[index[k]]
            if fabs(row[index[k]]) < LEAST_PIVOT:
                growth += fabs(weight)
            else:
                lean += weight if row[index[k]] > 0 else -weight
        point.meter.work += 10 + 4 * (last - first)
        if fabs(lean) <= growth:
            return False
        sign = -1.0 if lean > 0 else 1.0
        count = 0
        for k in range(first, last):
            if sign * value[k] * row[index[k]] < 0 and fabs(row[index[k]]) >= LEAST_PIVOT and self.scale[index[k]] > 0:
                self.keys[count], self.order[count] = fabs(row[index[k]] / value[k]), k
                count += 1
        point.meter.work += 4 * (last - first) + sort_by(self.keys, self.order, count)
        room = sign * (point.room(v) if point.x[v] - point.lower[v] <= point.upper[v] - point.x[v] else -point.room(v))
        slope, size, step = growth - fabs(lean), self.size, 0.0
        best, best_step, best_size = self.depth * LEAST_GAIN, 0.0, 0.0
        for place in range(count):
            size += slope * (self.keys[place] - step)
            step, term = self.keys[place], self.keys[place] * room
            fraction = self.fraction + term
            if slope >= 0 or not 0.01 < fraction < 0.99 or step > 1e4:
                break
            paid = (1 - fraction) * (self.above + max(term, 0.0)) + fraction * (self.below + max(-term, 0.0))
            depth = (fraction * (1 - fraction) - paid) / size
            if depth > best:
                best, best_step, best_size = depth, step, size
            slope += 2 * fabs(value[self.order[place]]) * self.scale[index[self.order[place]]]
        if best_step == 0:
            return False
        point.meter.work += self.row.add_row(self.partners, partner, sign * best_step)
        self.row.add(v, sign * best_step)
        term = best_step * room
        self.fraction, self.size, self.depth = self.fraction + term, best_size, best
        self.above, self.below = self.above + max(term, 0.0), self.below + max(-term, 0.0)
        return True
