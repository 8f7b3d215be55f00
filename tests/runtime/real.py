"""Models with real trees, for tests of the whole solver."""

import numpy as np

from pbc.model.model import Model


def market_split(rows, columns=None):
    """Cornuejols and Dawande's problem with slack: solutions are easy to find, and the bound hardly moves."""
    columns = columns or 10 * (rows - 1)
    weights = np.random.default_rng(rows).integers(0, 100, (rows, columns))
    sides, slack = weights.sum(axis=1) // 2, np.eye(rows)
    integer = np.arange(columns + 2 * rows) < columns
    matrix = np.hstack([weights, slack, -slack])
    return Model(~integer, matrix, sides, sides, upper=np.where(integer, 1, np.inf), integer=integer)


def multiple_knapsack(rows, columns):
    """Correlated profits, so that the bound falls slowly. It is maximised."""
    random = np.random.default_rng(columns)
    weights = random.integers(1, 1000, (rows, columns))
    profit = weights.mean(axis=0) + 100 * random.random(columns)
    return Model(profit, weights, row_upper=weights.sum(axis=1) // 2, upper=1, integer=True, maximize=True)
