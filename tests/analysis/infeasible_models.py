"""Models that are infeasible in known ways."""

import itertools
import math
from dataclasses import replace

import numpy as np

import pbc

INF = math.inf


def plant(**more):
    """Demand exceeds what the hours and the stock allow. The row `spare` and the column `idle` play no part."""
    return pbc.Model(
        [3, 2, 1],
        [[1, 1, 0], [2, 0, 0], [1, 0, 1]],
        [10, -INF, -INF],
        [INF, 8, 50],
        upper=[INF, 3, 9],
        row_names=["demand", "hours", "spare"],
        column_names=["make", "stock", "idle"],
        **more,
    )


def pigeons(holes, spare=0):
    """One pigeon more than there are holes, and `spare` more. The rows of pairs leave the relaxation feasible."""
    count = holes + 1 + spare
    place = np.arange(count * holes).reshape(count, holes)
    pairs = [place[[a, b], hole] for hole in range(holes) for a, b in itertools.combinations(range(count), 2)]
    matrix = np.array([np.isin(np.arange(place.size), columns) for columns in [*place, *pairs]], float)
    is_pigeon = np.arange(len(matrix)) < count
    sides = np.where(is_pigeon, 1, -INF), np.where(is_pigeon, INF, 1)
    return pbc.Model(np.ones(place.size), matrix, *sides, upper=1, integer=True)


def infeasible(make, count):
    """That many of the models that `make` gives for a seed. It may give None."""
    models = (_squeezed(model, seed) for seed in itertools.count() if (model := make(seed)))
    return itertools.islice(filter(None, models), count)


def _squeezed(model, seed):
    """With sides moved until it is infeasible, or None."""
    rng = np.random.default_rng(seed)
    for _ in range(8):
        if pbc.solve(model, threads=1).status == "infeasible":
            return model
        move = rng.integers(0, 5, model.rows) * (rng.random(model.rows) < 0.5)
        move = np.where(np.isinf(model.row_upper), move, -move)
        model = replace(model, row_lower=model.row_lower + move, row_upper=model.row_upper + move)
    return None
