"""Shows that presolve's time grows about linearly: python -m bench.presolve_scaling [NONZEROS]...

Exits with 1 if ten times the nonzeros take more than fifteen times as long.
"""

import argparse
import itertools
import math
import sys
import time

import numpy as np
from numpy.typing import ArrayLike

from pbc.directives.table import Settings
from pbc.mip.presolve.presolve import presolve
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.native.meter import Meter

SIZES = 50_000, 500_000, 5_000_000
ALLOWED_EXPONENT = math.log10(15)
REPEATS = 3  # the least time counts; the sizes take turns, so that a slow spell of the machine hits them alike


class _Rows:
    """Collects blocks of rows of one length."""

    def __init__(self) -> None:
        self.count = 0
        self.entries: list[np.ndarray] = []
        self.sides: list[np.ndarray] = []

    def add(self, columns: np.ndarray, values: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        rows = self.count + np.arange(len(columns))
        self.count += len(columns)
        self.entries.append(np.reshape(np.broadcast_arrays(rows[:, None], columns, np.asarray(values)), (3, -1)))
        self.sides.append(np.array(np.broadcast_arrays(np.asarray(lower), np.asarray(upper), rows))[:2])

    def model(self, cost: np.ndarray, upper: ArrayLike, integer: ArrayLike) -> Model:
        row, column, value = np.concatenate(self.entries, axis=1)
        matrix = Matrix.from_entries(row, column, value, (self.count, len(cost)))
        return Model(cost, matrix, *np.concatenate(self.sides, axis=1), upper=upper, integer=integer)


def planning(nonzeros: int) -> Model:
    """Lot sizing over 20 periods, with big-M setups, copies of columns, shared machines and one row over all setups."""
    rng = np.random.default_rng(1)
    n = nonzeros // 2200 * 200
    make, stock, setup, sold = np.arange(4 * n).reshape(4, n)
    demand = rng.integers(0, 20, n) * (np.arange(n) % 20 > 1)
    before = np.where(np.arange(n) % 20, np.roll(stock, 1), make)
    rows = _Rows()
    rows.add(np.c_[make, before, stock, sold], [1, 1, -1, -1], 0, 0)
    rows.add(np.c_[sold], 1, demand, np.inf)
    rows.add(np.c_[make, setup], [1, -1e4], -np.inf, 0)
    machines = np.arange(n).reshape(-1, 10, 20).transpose(0, 2, 1).reshape(-1, 10)
    rows.add(make[machines], rng.integers(1, 4, machines.shape), -np.inf, 400)
    rows.add(setup[machines], 1, -np.inf, 6)
    rows.add(setup[machines], -2, -14, np.inf)
    rows.add(setup[None, :], rng.integers(1, 9, n), -np.inf, 3 * n)
    cost = np.concatenate([rng.integers(1, 5, n), np.ones(n), rng.integers(20, 90, n), np.zeros(n)])
    is_setup = np.isin(np.arange(4 * n), setup)
    return rows.model(cost, np.where(is_setup, 1, np.inf), is_setup)


def packing(nonzeros: int) -> Model:
    """Binaries under pairwise conflicts, choices and knapsacks among near neighbours: work for cliques and probing."""
    rng = np.random.default_rng(2)
    n = nonzeros // 120 * 10
    x = np.arange(n)
    rows = _Rows()
    for _ in range(4):
        rows.add(np.c_[x, (x + rng.integers(1, 12, n)) % n], 1, -np.inf, 1)
    rows.add((x[::5, None] + rng.integers(0, 8, (n // 5, 5)) + 20 * np.arange(5)) % n, 1, 1, np.inf)
    knapsacks = (x[::2, None] + 7 * np.arange(6)) % n
    rows.add(knapsacks, rng.integers(1, 20, knapsacks.shape), -np.inf, 30)
    return rows.model(-rng.integers(1, 50, n), 1, True)


def chain(nonzeros: int) -> Model:
    """Each fixing brings the next, against the order of the rows, and each changes one long row: a trap for rounds."""
    n = nonzeros // 6
    x, y = np.arange(2 * n).reshape(2, n)
    rows = _Rows()
    rows.add(np.c_[x[:-1], x[1:], y[1:]], [2, -1, -1], 0, 0)
    rows.add(np.c_[x, y], [1, -1], 0, np.inf)
    rows.add(x[None, :], 1 + np.arange(n) % 7, -np.inf, 10 * n)
    upper = np.full(2 * n, 3.0)
    upper[x[-1]] = 0
    return rows.model(-np.ones(2 * n), upper, True)


def measure(model: Model) -> tuple[float, int, int]:
    """Processor seconds, counted work and the nonzeros left."""
    meter, start = Meter(), time.process_time()
    reduced = presolve(model, Settings(), meter).model
    return time.process_time() - start, meter.work, reduced.matrix.nonzeros


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nonzeros", type=int, nargs="*", default=SIZES)
    sizes = sorted(set(parser.parse_args().nonzeros))
    if sizes[0] < 5000:
        parser.error("a size must be at least 5000")
    print(f"{'model':<10}{'nonzeros':>10}{'left':>10}{'Mwork':>10}{'seconds':>10}{'growth':>8}")
    linear = True
    for generate in planning, packing, chain:
        seconds: list[float] = []
        nonzeros: list[int] = []
        models = [generate(size) for size in sizes]
        rounds = [[measure(model) for model in models] for _ in range(REPEATS)]
        for model, runs in zip(models, zip(*rounds, strict=True), strict=True):
            taken, work, left = min(runs)
            growth = f"{taken / seconds[-1]:.1f}" if seconds else ""
            seconds.append(taken)
            nonzeros.append(model.matrix.nonzeros)
            print(f"{generate.__name__:<10}{nonzeros[-1]:>10}{left:>10}{work / 1e6:>10.0f}{taken:>10.3f}{growth:>8}")
        for small, large in itertools.pairwise(range(len(sizes))):
            linear &= seconds[large] / seconds[small] <= (nonzeros[large] / nonzeros[small]) ** ALLOWED_EXPONENT
    return 0 if linear else 1


if __name__ == "__main__":
    sys.exit(main())
