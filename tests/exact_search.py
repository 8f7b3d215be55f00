"""Branch and bound in fractions: the judge of the models with hard numerics. It shares no code with pbc."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np
from gmpy2 import mpq

import pbc

UNBOUNDED, UNDECIDED = "unbounded", "undecided"
MOST_NODES = 2000


def as_float(number, otherwise=0.0):
    return otherwise if number is None else int(mpq(number).numerator) / int(mpq(number).denominator)


@dataclass
class ExactModel:
    """As a user would write it, in exact decimals. It is minimised, and a missing bound or side is None."""

    cost: list = field(default_factory=list)
    bounds: list = field(default_factory=list)
    integer: list = field(default_factory=list)
    rows: list = field(default_factory=list)  # the terms by column, the lower side and the upper side
    indicators: dict = field(default_factory=dict)
    semi: set = field(default_factory=set)
    sets: list = field(default_factory=list)  # the kind and the members
    offset: mpq = mpq(0)

    def column(self, cost=0, lower=0, upper=None, integer=False):
        self.cost.append(mpq(cost))
        self.bounds.append((lower, upper))
        self.integer.append(integer)
        return len(self.cost) - 1

    def binary(self, cost=0):
        return self.column(cost, 0, 1, True)

    def row(self, terms, lower=None, upper=None, when=None):
        if when:
            self.indicators[len(self.rows)] = when
        self.rows.append(({j: mpq(a) for j, a in terms.items() if a}, lower, upper))

    def rounded(self, sense=1):
        """The nearest doubles, as a reader would make them. With a sense of -1, the negated objective is maximised."""
        matrix = np.zeros((len(self.rows), len(self.cost)))
        for i, (terms, _, _) in enumerate(self.rows):
            matrix[i, list(terms)] = [as_float(a) for a in terms.values()]
        return pbc.Model(
            [sense * as_float(c) for c in self.cost],
            matrix,
            [as_float(lower, -math.inf) for _, lower, _ in self.rows],
            [as_float(upper, math.inf) for _, _, upper in self.rows],
            lower=[as_float(lower, -math.inf) for lower, _ in self.bounds],
            upper=[as_float(upper, math.inf) for _, upper in self.bounds],
            integer=self.integer,
            offset=sense * as_float(self.offset),
            maximize=sense < 0,
            indicators=self.indicators,
            semi=[j in self.semi for j in range(len(self.cost))],
            sets=[pbc.SpecialSet(kind, members) for kind, members in self.sets],
        )


class Dictionary:
    """Each basic variable as a sum of the nonbasic ones, which may rest anywhere. Bland's rule throughout."""

    def __init__(self, model):
        n = len(model.cost)
        self.rows = {n + i: dict(terms) for i, (terms, _, _) in enumerate(model.rows)}
        self.objective = n + len(model.rows)
        self.rows[self.objective] = {j: c for j, c in enumerate(model.cost) if c}
        self.x = [mpq(0)] * (self.objective + 1)

    def solve(self, bounds):
        """The optimum; None if infeasible; or UNBOUNDED."""
        bounds = [*bounds, (None, None)]
        for v, (lower, upper) in enumerate(bounds):
            if lower is not None and upper is not None and lower > upper:
                return None
            if v not in self.rows and (change := self._shortfall(v, bounds)):
                self._move(v, change)
        while (v := min((v for v in self.rows if self._shortfall(v, bounds)), default=None)) is not None:
            change = self._shortfall(v, bounds)
            if (j := self._helper(v, change, bounds)) is None:
                return None
            self._move(j, change / self.rows[v][j])
            self._pivot(v, j)
        while (j := self._helper(self.objective, -1, bounds)) is not None:
            sign = -1 if self.rows[self.objective][j] > 0 else 1
            rates = [(j, sign), *((v, sign * row[j]) for v, row in self.rows.items() if j in row)]
            stops = [((end - self.x[v]) / rate, v) for v, rate in rates if (end := bounds[v][rate > 0]) is not None]
            if not stops:
                return UNBOUNDED
            step, v = min(stops)
            self._move(j, sign * step)
            if v != j:
                self._pivot(v, j)
        return self.x[self.objective]

    def _shortfall(self, v, bounds):
        (lower, upper), x = bounds[v], self.x[v]
        return lower - x if lower is not None and x < lower else upper - x if upper is not None and x > upper else 0

    def _helper(self, v, change, bounds):
        return min(
            (j for j, a in self.rows[v].items() if bounds[j][(a > 0) == (change > 0)] != self.x[j]), default=None
        )

    def _move(self, j, change):
        self.x[j] += change
        for v, row in self.rows.items():
            if j in row:
                self.x[v] += row[j] * change

    def _pivot(self, v, j):
        old = self.rows.pop(v)
        inverse = 1 / old.pop(j)
        new = {k: -a * inverse for k, a in old.items()} | {v: inverse}
        for row in self.rows.values():
            if factor := row.pop(j, 0):
                for k, a in new.items():
                    if total := row.get(k, 0) + factor * a:
                        row[k] = total
                    else:
                        del row[k]
        self.rows[j] = new


def exact_optimum(model):
    """The optimum; None if infeasible; UNBOUNDED; or UNDECIDED if the tree is too large."""
    lp, best = Dictionary(model), None
    nodes = [(-math.inf, 0, [_hull(*ends) if j in model.semi else ends for j, ends in enumerate(model.bounds)])]
    for number in range(1, MOST_NODES):
        if not nodes or best is not None and nodes[0][0] >= best:
            return None if best is None else best + model.offset
        bounds = heapq.heappop(nodes)[2]
        sides = [row[1:] if _is_on(model, i, bounds) else (None, None) for i, row in enumerate(model.rows)]
        value = lp.solve(bounds + sides)
        if value is None or value is not UNBOUNDED and best is not None and value >= best:
            continue
        children = _disjunction(model, bounds, None if value is UNBOUNDED else lp.x) or _fraction(model, bounds, lp.x)
        if not children and value is UNBOUNDED:
            return UNBOUNDED
        best = best if children else value
        for k, changes in enumerate(children):
            child = [changes.get(j, ends) for j, ends in enumerate(bounds)]
            heapq.heappush(nodes, (-math.inf if value is UNBOUNDED else value, -2 * number - k, child))
    return UNDECIDED


def _hull(lower, upper):
    return lower if lower is None else min(lower, 0), upper if upper is None else max(upper, 0)


def _is_on(model, row, bounds):
    return row not in model.indicators or bounds[model.indicators[row][0]] == (model.indicators[row][1],) * 2


def _holds(value, lower, upper):
    return (lower is None or lower <= value) and (upper is None or value <= upper)


def _disjunction(model, bounds, x):
    """The children of one that the point violates; with no point, of any that is still open."""
    for row, (j, value) in model.indicators.items():
        if bounds[j] == (0, 1) and (
            x is None or x[j] == value and not _holds(x[len(bounds) + row], *model.rows[row][1:])
        ):
            return [{j: (0, 0)}, {j: (1, 1)}]
    for j in sorted(model.semi):
        lower, upper = model.bounds[j]
        if bounds[j][0] < lower and bounds[j][1] != 0 and (x is None or 0 < x[j] < lower):
            return [{j: _zero(*bounds[j])}, {j: (lower, bounds[j][1])}]
    for kind, members in model.sets:
        places = [k for k, j in enumerate(members) if (bounds[j] != (0, 0) if x is None else x[j])]
        if places and places[-1] - places[0] >= kind:
            split = (places[0] + places[-1]) // 2
            parts = members[split + 1 :], members[: split + 2 - kind]
            return [{j: _zero(*bounds[j]) for j in part} for part in parts]
    return []


def _zero(lower, upper):
    return (0, 0) if _holds(0, lower, upper) else (1, 0)


def _fraction(model, bounds, x):
    for j, (lower, upper) in enumerate(bounds):
        if model.integer[j] and mpq(x[j]).denominator != 1:
            down = mpq(x[j]).numerator // mpq(x[j]).denominator
            return [{j: (lower, down)}, {j: (down + 1, upper)}]
    return []


def worst_violation(model, x):
    """Of a pbc.Model's rows and bounds, in exact arithmetic, beyond what rounding to doubles makes unavoidable."""
    x, matrix, worst = [mpq(value) for value in x.tolist()], model.matrix, 0.0
    for i in range(model.rows):
        if i in model.indicators and x[model.indicators[i][0]] != model.indicators[i][1]:
            continue
        entries = slice(matrix.start[i], matrix.start[i + 1])
        terms = [(mpq(a), j) for a, j in zip(matrix.value[entries].tolist(), matrix.index[entries], strict=True)]
        activity = sum((a * x[j] for a, j in terms), mpq(0))
        rough = sum(abs(a * x[j]) for a, j in terms if not model.integer[j] or a.denominator != 1)
        for sign, side in (1, model.row_upper[i]), (-1, model.row_lower[i]):
            if math.isfinite(side):
                excess = float(sign * (activity - mpq(side)))
                if excess > 2**-52 * float(rough + (abs(side) if side % 1 else 0)):
                    worst = max(worst, excess)
    for j, value in enumerate(x):
        excess = max(model.lower[j] - float(value), float(value) - model.upper[j])
        worst = max(worst, min(excess, abs(float(value))) if model.semi is not None and model.semi[j] else excess)
        if model.integer[j] and value.denominator != 1:
            return math.inf
    for each in model.sets:
        sizes = [abs(float(x[j])) for j in each.columns]
        strays = (max(sizes[:k] + sizes[k + each.kind :], default=0) for k in range(len(sizes)))
        worst = max(worst, min(strays))
    return worst
