"""Generated models with symmetry."""

import itertools

import numpy as np

from pbc.model.model import Model


def closed_under(generators, vectors):
    """All images of the vectors under the group, in a fixed order."""
    found = dict.fromkeys(tuple(vector) for vector in vectors)
    waiting = list(found)
    while waiting:
        vector = waiting.pop()
        for generator in generators:
            image = tuple(vector[j] for j in generator)
            if image not in found:
                found[image] = None
                waiting.append(image)
    return np.array(list(found))


def _group(rng):
    """Generators that move the columns of a grid: rotating, reflecting or permuting each of its two axes, or not."""
    shape = [(2, 7), (3, 4), (3, 5), (4, 3), (4, 4), (5, 3), (6, 2), (7, 2), (1, 11)][rng.integers(9)]
    grid = np.arange(np.prod(shape)).reshape(shape)
    generators = []
    for axis, kinds in enumerate([["none", "none", "cyclic", "swap"], ["cyclic", "dihedral", "full", "full"]]):
        kind, size = rng.choice(kinds), shape[axis]
        if kind in ("cyclic", "dihedral", "full"):
            generators.append(np.roll(grid, 1, axis))
        if kind == "dihedral":
            generators.append(np.flip(grid, axis))
        if kind in ("swap", "full") and 1 < size < 6:
            generators.append(np.take(grid, [1, 0, *range(2, size)], axis))
    return [generator.ravel() for generator in generators]


def invariant(rng):
    """Random rows with all their images under a group. Some columns are general integers, and some continuous."""
    generators = _group(rng)
    n = len(generators[0])
    orbit = closed_under(generators, [range(n)]).min(axis=0)
    integer = ((rng.random(n) < 0.85) | (np.arange(n) == 0))[orbit]
    lower = rng.choice([0, 0, 0, -1, 2], n)[orbit]
    width = rng.choice([1, 1, 1, 2, 4] if rng.random() < 0.5 else [1], n)[orbit]
    rows, low, high = [], [], []
    for _ in range(rng.integers(2, 5)):
        row = np.zeros(n)
        used = rng.choice(n, rng.integers(2, 7), replace=False)
        row[used] = rng.integers(1, 12, len(used)) * rng.choice([1, 1, 1, 1, -1], len(used))
        middle = np.floor(row @ (lower + width * rng.uniform(0.35, 0.6)))
        images = closed_under(generators, [row])
        rows += list(images)
        low += [middle - rng.integers(8, 20) if rng.random() < 0.15 else -np.inf] * len(images)
        high += [middle + 1] * len(images)
    cost = -rng.integers(1, 30, n)[orbit] * rng.choice([1, 1, 1, 0, -1], n)[orbit]
    return Model(cost, np.array(rows), low, high, lower=lower, upper=lower + width, integer=integer)


def bin_packing(sizes, capacity, bins, demands=1):
    """The fewest bins that hold each size as often as it is demanded."""
    count = len(sizes)
    cover = np.hstack([np.tile(np.eye(count), bins), np.zeros((count, bins))])
    fill = np.hstack([np.kron(np.eye(bins), sizes), -capacity * np.eye(bins)])
    demands = np.broadcast_to(demands, count)
    return Model(
        np.append(np.zeros(count * bins), np.ones(bins)),
        np.vstack([cover, fill]),
        np.append(demands, np.full(bins, -np.inf)),
        np.append(demands, np.zeros(bins)),
        upper=np.append(np.tile(demands, bins), np.ones(bins)),
        integer=True,
    )


def colouring(vertices, edges, colours):
    """The fewest colours: a bin packing with conflicts in place of sizes."""
    packing = bin_packing(np.ones(vertices), vertices, colours)
    rows = np.zeros((vertices + len(edges) * colours, packing.columns))
    rows[:vertices, :-colours] = np.tile(np.eye(vertices), colours)
    for row, ((u, v), c) in zip(rows[vertices:], itertools.product(edges, range(colours)), strict=True):
        row[[c * vertices + u, c * vertices + v, c - colours]] = 1, 1, -1
    assigns = np.arange(len(rows)) < vertices
    return Model(packing.cost, rows, np.where(assigns, 1, -np.inf), assigns, upper=1, integer=True)


def stable_set(vertices, edges):
    rows = np.zeros((len(edges), vertices))
    for row, edge in zip(rows, edges, strict=True):
        row[list(edge)] = 1
    return Model(np.ones(vertices), rows, -np.inf, 1, upper=1, integer=True, maximize=True)


def _knapsacks(rng):
    """Copies of one block that share a stock of items."""
    items, copies = rng.integers(3, 6), rng.integers(2, 5)
    weights, stock = rng.integers(5, 30, (2, items)), rng.integers(1, 5, items)
    rows = np.vstack([np.kron(np.eye(copies), weights), np.tile(np.eye(items), copies)])
    sides = np.append(np.tile(rng.integers(30, 60, 2), copies), stock)
    profit = np.tile(weights.sum(axis=0) + rng.integers(0, 9, items), copies)
    return Model(profit, rows, -np.inf, sides, upper=np.tile(stock, copies), integer=True, maximize=True)


def _packing(rng):
    count = rng.integers(3, 7)
    return bin_packing(rng.integers(15, 60, count), 100, rng.integers(3, 6), rng.choice([1, 1, 2, 3], count))


def _colouring(rng):
    n = rng.integers(5, 9)
    steps = rng.choice([1, 2, 3], 2) if rng.random() < 0.5 else None
    pairs = itertools.combinations(range(n), 2)
    edges = [(u, v) for u, v in pairs if (rng.random() < 0.55 if steps is None else min(v - u, n - v + u) in steps)]
    return colouring(n, edges, rng.integers(3, 6))


def symmetric_mip(seed):
    """Its columns are shuffled and some rows negated. One in five has a flaw that breaks some of the symmetry."""
    rng = np.random.default_rng(seed)
    model = [invariant, invariant, invariant, _knapsacks, _knapsacks, _packing, _colouring][seed % 7](rng)
    order, matrix = rng.permutation(model.columns), model.matrix
    signs = rng.choice([1, 1, -1], model.rows)
    cost, upper, value = model.cost.copy(), model.upper.copy(), matrix.value * signs[matrix.entry_rows()]
    if rng.random() < 0.2:
        flawed = [cost, upper, value][rng.integers(3)]
        flawed[rng.integers(len(flawed))] += 1
    sides = np.sort([signs * model.row_lower, signs * model.row_upper], axis=0)
    return Model(
        cost[order],
        matrix.from_entries(matrix.entry_rows(), np.argsort(order)[matrix.index], value, (model.rows, model.columns)),
        *sides,
        lower=model.lower[order],
        upper=upper[order],
        integer=model.integer[order],
        maximize=model.maximize,
    )
