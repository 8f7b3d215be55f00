"""Very wide and very tall models, at any size `n`. Their nonzeros grow in step with it."""

import numpy as np

from pbc.model.matrix import Matrix
from pbc.model.model import Model

INF = np.inf


def whole(n, low=1, high=100_000, seed=0):
    return np.random.default_rng([seed, n]).integers(low, high, n).astype(float)


def matrix_of(columns, *blocks):
    """Each block is a list of (row, column, value) arrays, with its rows counted from zero."""
    entries, rows = [], 0
    for block in blocks:
        parts = [np.broadcast_arrays(*map(np.atleast_1d, part)) for part in block]
        entries += [(rows + i, j, value) for i, j, value in parts]
        rows += 1 + max(i.max() for i, _, _ in parts)
    return Matrix.from_entries(*map(np.concatenate, zip(*entries, strict=True)), (rows, columns))


def knapsack(n, rows=1, upper=1, integer=True):
    weights = np.array([whole(n, seed=1 + i) for i in range(rows)])
    sides = weights.sum(axis=1) // 2
    return Model(-whole(n), weights, -INF, sides, upper=upper, integer=integer)


def small_weights(n):
    weights = whole(n, high=100)
    return Model(-whole(n, high=100, seed=1), [weights], -INF, weights.sum() // 2, upper=1, integer=True)


def subset_sum(n):
    weights = whole(n, high=10**7)
    return Model(-weights, [weights], -INF, weights.sum() // 2, upper=1, integer=True)


def equation(n, rows=1, upper=1):
    weights = np.array([whole(n, seed=1 + i) for i in range(rows)])
    sides = weights[:, ::2].sum(axis=1)
    return Model(whole(n), weights, sides, sides, upper=upper, integer=True)


def partition(n):
    """One column is chosen, within two budgets."""
    weights = whole(n, seed=1)
    matrix, sides = [np.ones(n), weights, whole(n, seed=2)], ([1, -INF, -INF], [1, 30_000.5, 40_000.5])
    return Model(-weights - whole(n, high=1000), matrix, *sides, upper=1, integer=True)


def long_column(n):
    """A few binaries switch all the items of a knapsack."""
    j, weights = np.arange(n), whole(n, seed=1)
    matrix = matrix_of(n + 3, [(j, j, 1), (j, n + j % 3, -1)], [(0, j, weights)])
    cost = np.r_[-whole(n), 5000.0 * n * np.array([1, 1.1, 1.2])]
    return Model(cost, matrix, -INF, np.r_[np.zeros(n), weights.sum() // 5], upper=1, integer=True)


def min_max(n):
    """One continuous column is in every row but the last."""
    j, heights = np.arange(n), whole(n)
    matrix = matrix_of(n + 1, [(j, j, heights), (j, n, -1)], [(0, j, whole(n, high=100, seed=1))])
    lower, upper = np.r_[np.full(n, -INF), 20 * n], np.r_[np.zeros(n), INF]
    binary = np.arange(n + 1) < n
    return Model(~binary, matrix, lower, upper, upper=np.where(binary, 1, INF), integer=binary)


def tall(n, columns=8):
    """Tangents to a ball."""
    normals = np.random.default_rng(n).normal(size=(n, columns))
    sides = 1000 * np.sqrt((normals**2).sum(axis=1))
    return Model(whole(columns), normals, -INF, sides, lower=-2000, upper=2000, integer=True)


def twins(n):
    """Pairs in conflict, of a few kinds, so that the symmetry group is huge."""
    j = np.arange(n)
    kind = j // 2 % 3 * 2 + j % 2
    weights = np.array([whole(6, seed=1)[kind], whole(6, seed=2)[kind]])
    matrix = matrix_of(n, [(j // 2, j, 1)], [(0, j, weights[0]), (1, j, weights[1])])
    upper = np.r_[np.ones((n + 1) // 2), weights.sum(axis=1) // 4]
    return Model(-weights.sum(axis=0) - 1000 * kind, matrix, -INF, upper, upper=1, integer=True)


def _with_budget(columns, block, lower, upper):
    """The rows of `block`, and two knapsack rows over all the columns."""
    j, weights = np.arange(columns), np.array([whole(columns, seed=1), whole(columns, seed=2)])
    matrix = matrix_of(columns, block, [(0, j, weights[0]), (1, j, weights[1])])
    lower, upper = np.broadcast_to(lower, matrix.rows - 2), np.broadcast_to(upper, matrix.rows - 2)
    sides = np.r_[lower, -INF, -INF], np.r_[upper, weights.sum(axis=1) * 2 // 5]
    return Model(-whole(columns), matrix, *sides, upper=1, integer=True)


def within_a_clique(n, rows, columns):
    """Packing rows with these entries, and a knapsack that implies a clique of all columns but the last."""
    j = np.arange(n + 1)
    block = [(0, j, np.where(j < n, 1000 + j % 7, 1)), (1 + rows, columns, 1)]
    return _with_budget(n + 1, block, -INF, np.r_[1500, np.ones(1 + np.max(rows))])


def all_or_nothing(n):
    """Probing on the first column settles half of the others."""
    j = np.arange(1, n // 2)
    block = [(j - 1, j, 1), (j - 1, 0, -1), (len(j), j, 1 + j % 2), (len(j), 0, -(1 + j % 2).sum())]
    return _with_budget(n, block, np.r_[np.full(len(j), -INF), 0], np.r_[np.zeros(len(j)), INF])


def heavy_and_light(n):
    """A knapsack with an overflow, in which each heavy item outweighs thousands of the others."""
    heavy, binary = np.arange(n) % 2, np.arange(n + 1) < n
    weights = np.where(heavy, whole(n, 100 * n, 200 * n), whole(n, 1000, 2000))
    cost = np.r_[-weights * np.where(heavy, 0.5, 1 + whole(n) / 1e5), 5]
    return Model(cost, [np.r_[weights, -1]], -INF, 500 * n + 0.5, upper=np.where(binary, 1, INF), integer=binary)


SHAPES = {
    "knapsack": knapsack,
    "two rows": lambda n: knapsack(n, 2),
    "unbounded integers": lambda n: knapsack(n, 2, upper=INF),
    "half continuous": lambda n: knapsack(n, 2, integer=np.arange(n) % 2 == 0),
    "heavy and light": heavy_and_light,
    "subset sum": subset_sum,
    "equation": equation,
    "integer equation": lambda n: equation(n, upper=INF),
    "partition": partition,
    "nested cliques": lambda n: within_a_clique(n, 0, np.arange(0, n, 2)),
    "star in a clique": lambda n: within_a_clique(n, np.tile(np.arange(n - 1), 2), np.r_[1:n, np.zeros(n - 1, int)]),
    "all or nothing": all_or_nothing,
    "long column": long_column,
    "min-max": min_max,
    "tall": tall,
    "twins": twins,
}
