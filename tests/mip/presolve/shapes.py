"""Small random models, shaped to make the reductions fire. Most are feasible: rows are built round a hidden point."""

import itertools

import numpy as np
from support import random_mip

from pbc.model.model import Model

INF = np.inf


class Builder:
    def __init__(self, rng):
        self.rng = rng
        self.lower, self.upper, self.integer, self.cost, self.point = [], [], [], [], []
        self.rows = []
        self.miss = rng.choice([0, 0, 0.15])  # chance that a row ignores the hidden point

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def column(self, kind=None, cost=None):
        kind = kind or self.pick("binary", "binary", "integer", "continuous")
        lower = 0 if kind == "binary" else self.pick(0, 0, 0, -2, 1)
        width = 1 if kind == "binary" else self.pick(1, 2, 3, 5)
        value = lower + self.rng.integers(width + 1)
        upper = lower + width
        if kind == "continuous":
            upper += self.pick(0, 0, 0.5)
            value = self.pick(value, (lower + upper) / 2)
        if kind != "binary":
            lower, upper = self.pick(*[lower] * 5, -INF), self.pick(upper, upper, INF)
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(kind != "continuous")
        self.cost.append(self.pick(0, 0, 1, 1, 2, 3, 5, -1, -1, -2, -4, 0.5) if cost is None else cost)
        self.point.append(value)
        return len(self.point) - 1

    def columns(self, low, high, kind=None):
        return [self.column(kind) for _ in range(self.rng.integers(low, high + 1))]

    def terms(self, columns, low, high, values=(1, 1, -1, -1, 2, -2, 3, 0.5)):
        count = min(self.rng.integers(low, high + 1), len(columns))
        return {int(j): self.pick(*values) for j in self.rng.choice(columns, count, replace=False)}

    def activity(self, terms):
        return sum(value * self.point[j] for j, value in terms.items())

    def row(self, terms, kinds="<<>>==r", slacks=(0, 0, 0, 1, 0.5, 2)):
        activity = self.activity(terms) + (self.pick(-2, -1, 1, 0.5) if self.rng.random() < self.miss else 0)
        kind = self.pick(*kinds)
        lower = activity if kind == "=" else -INF if kind == "<" else activity - self.pick(*slacks)
        upper = activity if kind == "=" else INF if kind == ">" else activity + self.pick(*slacks)
        self.rows.append((terms, lower, upper))

    def exact_row(self, terms, lower, upper):
        if lower <= self.activity(terms) <= upper or self.rng.random() < self.miss:
            self.rows.append((terms, lower, upper))

    def some_rows(self, low, high):
        for _ in range(self.rng.integers(low, high + 1)):
            self.row(self.terms(range(len(self.point)), 2, 4))

    def model(self):
        matrix = np.zeros((len(self.rows), len(self.point)))
        for i, (terms, _, _) in enumerate(self.rows):
            matrix[i, list(terms)] = list(terms.values())
        sides = np.array([row[1:] for row in self.rows], float).reshape(-1, 2)
        flip = self.rng.choice([1, 1, 1, -1], len(self.rows))
        scale = flip * self.rng.choice([1, 1, 1, 1, 1, 1, 2, 0.1, 1 / 3, 700], len(self.rows))
        sides = np.sort(sides * scale[:, None], axis=1)
        order = self.rng.permutation(len(self.point))
        cost, lower, upper, integer = (np.array(a)[order] for a in (self.cost, self.lower, self.upper, self.integer))
        return Model(cost, (matrix * scale[:, None])[:, order], *sides.T, lower=lower, upper=upper, integer=integer)


def sparse_mix(b):
    b.columns(3, 7)
    b.some_rows(1, 5)


def slacks(b):
    core = b.columns(2, 5, b.pick("binary", "integer", None))
    for _ in range(b.pick(1, 2, 3)):
        terms = b.terms(core, 2, 4, (1, -1, 2, 3))
        for j in b.columns(1, 2, b.pick("continuous", "continuous", "integer", "binary")):
            terms[j] = b.pick(1, -1, 1, -1, 2)
        b.row(terms, "===<>r")


def twin_columns(b):
    b.columns(2, 4)
    b.some_rows(2, 4)
    for _ in range(b.pick(1, 2, 3)):
        source, ratio = b.rng.integers(len(b.point)), b.pick(1, 1, 1, -1, 2, -3, 0.5)
        twin = b.column(cost=ratio * b.cost[source] + b.pick(0, 0, 1, -1))
        b.point[twin] = min(max(0, b.lower[twin]), b.upper[twin])
        for terms, lower, upper in b.rows:
            if source in terms:
                terms[twin] = ratio * terms[source] + (b.pick(0, 0, 0, 1, -1) if upper - lower == INF else 0)


def combined_rows(b):
    columns = b.columns(4, 7)
    equations = [b.terms(columns, 2, 5) for _ in range(b.pick(1, 2, 3))]
    for terms in equations:
        b.row(terms, "=")
    for _ in range(b.pick(1, 2, 3)):
        total = b.terms(columns, 0, b.pick(0, 2))
        for terms in equations:
            factor = b.pick(0, 1, -1, 2)
            total |= {j: total.get(j, 0) + factor * value for j, value in terms.items()}
        b.row(total)


def packing(b):
    columns = b.columns(5, 10, "binary")
    signs = {j: b.pick(1, 1, 1, -1) for j in columns}
    for j in columns:
        b.point[j] = int((b.rng.random() < 0.2) == (signs[j] > 0))
        b.cost[j] = -signs[j] * b.pick(1, 2, 3, 4, 0, -1)
    for _ in range(b.rng.integers(4, 20)):
        terms = {j: signs[j] * b.pick(*[1] * 12, -1) for j in b.terms(columns, 2, b.pick(2, 2, 3, 4))}
        side = 1 - sum(value < 0 for value in terms.values())
        b.exact_row(terms, b.pick(*[-INF] * 6, side), side)
    if b.pick(0, 1):
        b.row(b.terms(columns, 3, 6, (3, 4, 5, 7, -6, 1)), "<>")


def covering(b):
    columns = [b.column(b.pick(*["binary"] * 6, None), b.pick(1, 1, 2, 3, 0, -1)) for _ in range(b.pick(4, 6, 8))]
    for _ in range(b.rng.integers(2, 8)):
        b.exact_row(b.terms(columns, 2, 4, (1, 1, 1, 1, 2)), b.pick(1, 1, 1, 2), INF)


def switches(b):
    binaries = b.columns(2, 4, "binary")
    for j in b.columns(1, 4, b.pick("continuous", "continuous", "integer")):
        for _ in range(b.pick(1, 1, 2)):
            b.row({j: b.pick(1, 1, -1), b.pick(*binaries): b.pick(-1, -2, -5, -100, -1e4, 3, 100)}, "<")
    for pair in itertools.combinations(binaries, 2):
        if b.pick(0, 0, 1):
            b.row({j: b.pick(1, -1) for j in pair}, "<>", (0,))
    b.some_rows(1, 3)


def divisible(b):
    columns = b.columns(3, 6, b.pick("binary", "integer"))
    for _ in range(b.pick(1, 2, 3)):
        step = b.pick(2, 3, 5, 10, 0.25)
        terms = b.terms(columns, 2, 4, [step * k for k in (1, 2, 3, -1, -2, 5)])
        b.row(terms | b.terms([b.column(), *columns], 0, 2, (1, -1, 0.5, 2)), slacks=(0, 1, 2, 0.5, 4))


def strict(b):
    columns = b.columns(2, 4, "integer")
    for _ in range(b.pick(1, 2, 3)):
        terms = b.terms(columns, 1, 3, [b.pick(1, 1, 3) * k for k in (1, 2, -1)])
        switch = {b.column("binary"): b.pick(1, -1) * b.pick(0.5, 2.001, 3.999, 7.3, 100.0001)}
        b.row(terms | switch, "<>", slacks=(0, 0.001, 0.5, 0.999, 1))


def blocks(b):
    for _ in range(b.pick(2, 3)):
        columns = b.columns(2, 3, b.pick("binary", "binary", "integer", None))
        for _ in range(b.pick(1, 2)):
            b.row(b.terms(columns, 2, 3, (2, 3, -3, 5, 1)))


SHAPES = [sparse_mix, slacks, twin_columns, combined_rows, packing, covering, switches, divisible, strict, blocks]


def shaped_mip(seed):
    """To be minimised. Successive seeds go through the shapes and `random_mip`."""
    if seed % (len(SHAPES) + 1) == len(SHAPES):
        m = random_mip(seed)
        bounds = {"lower": m.lower, "upper": m.upper, "integer": m.integer}
        return Model(m.sense * m.cost, m.matrix, m.row_lower, m.row_upper, offset=m.offset, **bounds)
    builder = Builder(np.random.default_rng(seed))
    SHAPES[seed % (len(SHAPES) + 1)](builder)
    return builder.model()
