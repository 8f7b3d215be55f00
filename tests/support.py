"""Generated models, their optima by enumeration, and the way to the public models."""

import itertools
import math
import os
from pathlib import Path

import numpy as np
import pytest

from pbc.model.model import Model

RUNS_SLOW_TESTS = bool(os.environ.get("PBC_SLOW_TESTS"))
slow = pytest.mark.skipif(not RUNS_SLOW_TESTS, reason="is slow: set PBC_SLOW_TESTS=1")

ROOT = Path(__file__).resolve().parent.parent
SHARED_DATA = Path(os.environ.get("PBC_DATA", ROOT.parent / "shared" / "data"))


def shared_data(relative_path=""):
    path = SHARED_DATA / relative_path
    if not path.exists():
        pytest.skip(f"needs the public test models: {relative_path or 'all'} (set PBC_DATA)")
    return path


def dense(model):
    array = np.zeros((model.rows, model.columns))
    array[model.matrix.entry_rows(), model.matrix.index] = model.matrix.value
    return array


def random_mip(seed):
    """A small awkward MIP: big-M rows, negative and infinite bounds, general integers, parity equations, free columns,
    duplicate rows and columns, either sense. Its integers have few enough values to enumerate."""
    rng = np.random.default_rng(seed)
    continuous = int(rng.choice([0, 0, 1, 2, 3]))
    integers = int(rng.integers(2, 6 if continuous else 11))
    n = integers + continuous
    width = np.where(rng.random(n) < 0.65, 1, rng.integers(0, 5, n)).astype(float)
    while np.prod(width[:integers] + 1) > (64 if continuous else 20000):
        width[width[:integers].argmax()] -= 1
    lower = np.where(rng.random(n) < 0.7, 0, rng.integers(-3, 3, n)).astype(float)
    width[integers:] = rng.integers(1, 12, continuous)
    upper = lower + width
    point = lower + rng.random(n) * width
    point[:integers] = np.round(point[:integers])
    lower[integers:][rng.random(continuous) < 0.25] = -np.inf
    upper[integers:][rng.random(continuous) < 0.4] = np.inf

    rows, low, high = [], [], []

    def add(row, kind):
        activity = float(row @ point) + (rng.integers(-3, 4) if rng.random() < 0.08 else 0)
        rows.append(row)
        if kind == "=":
            low.append(round(activity, 1) if row[integers:].any() else activity)
            high.append(low[-1])
        else:
            low.append(-np.inf if kind == "<" else math.floor(activity) - rng.choice([0, 0, 0.5, 2]))
            high.append(np.inf if kind == ">" else math.ceil(activity) + rng.choice([0, 0, 0.5, 2]))

    for _ in range(rng.integers(1, 8)):
        shape = rng.choice(["general", "general", "knapsack", "set", "big-M", "parity", "pair", "duplicate"])
        used = rng.random(n) < rng.uniform(0.3, 0.9)
        row = np.zeros(n)
        if shape == "general":
            add(used * rng.integers(-9, 10, n) / rng.choice([1, 1, 2, 4]), rng.choice(list("<<>>=r")))
        elif shape == "knapsack":
            add(used * rng.integers(1, 30, n).astype(float), rng.choice(list("<<>")))
        elif shape == "set":
            add((used & (np.arange(n) < integers)).astype(float), rng.choice(list("<>=")))
        elif shape == "big-M":
            row[rng.integers(integers if continuous else 0, n)] = 1
            row[rng.integers(integers)] = rng.choice([-1, -1, 1]) * rng.choice([7, 100, 1e4, 1e6])
            add(row, rng.choice(list("<<>")))
        elif shape == "parity":
            row[:integers] = used[:integers]
            row[rng.integers(integers)] = -2
            add(row, "=")
        elif shape == "pair":
            row[rng.choice(n, 2, replace=False)] = rng.choice([-3, -2, -1, 1, 1, 2, 5], 2)
            add(row, rng.choice(list("==<>")))
        else:
            add(rows[rng.integers(len(rows))] * rng.choice([-2, 1, 3]) if rows else row, rng.choice(list("<>r")))

    matrix = np.array(rows)
    cost = rng.integers(-9, 10, n) * (rng.random(n) < 0.85) / rng.choice([1, 1, 1, 4, 7])
    if rng.random() < 0.15:
        twin, source = rng.choice(n, 2, replace=False)
        matrix[:, twin] = matrix[:, source] * rng.choice([-1, 1, 1, 2])
    order = rng.permutation(n)
    return Model(
        cost[order],
        matrix[:, order],
        low,
        high,
        lower=lower[order],
        upper=upper[order],
        integer=order < integers,
        offset=rng.choice([0, 0, 2.5, -100]),
        maximize=rng.random() < 0.4,
    )


def enumerate_optimum(model):
    """(objective, x) by trying every integer assignment; (None, None) if infeasible; (±inf, None) if unbounded."""
    integer, matrix, cost = model.integer, dense(model), model.sense * model.cost
    bounds = zip(model.lower[integer], model.upper[integer], strict=True)
    values = list(itertools.product(*(range(math.ceil(low), math.floor(high) + 1) for low, high in bounds)))
    points = np.zeros((len(values), model.columns))
    points[:, integer] = np.array(values).reshape(len(values), integer.sum())
    if integer.all():
        activity = points @ matrix.T
        points = points[((activity >= model.row_lower - 1e-9) & (activity <= model.row_upper + 1e-9)).all(axis=1)]
    else:
        points = _completed(model, matrix, cost, points)
        if points is None:
            return -model.sense * math.inf, None
    if not len(points):
        return None, None
    best = points[(points @ cost).argmin()]
    return model.objective(best), best


def _completed(model, matrix, cost, points):
    """Gives each point its best continuous part, and drops those with none. None if one is unbounded."""
    import highspy

    free = ~model.integer
    highs = highspy.Highs()
    highs.silent()
    highs.addVars(int(free.sum()), model.lower[free], model.upper[free])
    columns = np.arange(free.sum(), dtype=np.int32)
    for row in matrix[:, free]:
        highs.addRow(0, 0, len(columns), columns, row)

    def run(presolve, costs):
        highs.setOptionValue("presolve", presolve)
        highs.changeColsCost(len(columns), columns, costs)
        highs.clearSolver()
        highs.run()
        return highs.getModelStatus()

    feasible = []
    for point in points:
        for i, activity in enumerate(matrix @ point):
            highs.changeRowBounds(i, model.row_lower[i] - activity, model.row_upper[i] - activity)
        status = run("off", cost[free])
        if status == highspy.HighsModelStatus.kUnknown:  # on about one model in ten thousand
            status = run("on", cost[free])
        if status == highspy.HighsModelStatus.kUnboundedOrInfeasible:
            status = run("on", 0 * cost[free])
            status = highspy.HighsModelStatus.kUnbounded if status == highspy.HighsModelStatus.kOptimal else status
        if status == highspy.HighsModelStatus.kUnbounded:
            return None
        if status == highspy.HighsModelStatus.kOptimal:
            point[free] = highs.getSolution().col_value
            feasible.append(point)
        else:
            assert status == highspy.HighsModelStatus.kInfeasible, status
    return np.array(feasible).reshape(len(feasible), model.columns)
