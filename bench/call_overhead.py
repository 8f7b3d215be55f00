"""Times `pbc.milp` against `scipy.optimize.milp` on tiny models, called in a loop. Exits with 1 if they disagree."""

import math
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.optimize
from scipy.optimize import LinearConstraint

import pbc

VARIANTS = 10  # of each model, with other random data
ROUNDS = 7
SOLVERS: tuple[Callable[..., Any], ...] = pbc.milp, scipy.optimize.milp


def models(seed: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Names, and the arguments of `milp`."""
    random = np.random.default_rng(seed)

    def numbers(*shape: int) -> Any:
        return random.integers(1, 20, shape).astype(float)

    def program(cost: Any, *rows: Any, integrality: Any = 1, upper: Any = 1) -> dict[str, Any]:
        constraints = [LinearConstraint(*each) for each in rows]
        return {"c": cost, "constraints": constraints, "integrality": integrality, "bounds": (0, upper)}

    yield "LP, 3 x 2", program(-numbers(2), (numbers(3, 2), -np.inf, 50), integrality=0, upper=np.inf)
    yield "LP, 10 x 15", program(numbers(15), (numbers(10, 15), 100), integrality=0, upper=np.inf)
    yield "integers with no rows", program(numbers(3) - 10, upper=5)
    yield "one row, 2 integers", program(numbers(2), ([1, 1], 1.5), upper=np.inf)
    yield "3 rows, 2 integers", program(-numbers(2), (numbers(3, 2), -np.inf, 50), upper=np.inf)
    weights = numbers(3, 15)
    yield "knapsack, 15 items", program(-numbers(15), (weights[0], -np.inf, weights[0].sum() // 2))
    yield "3 knapsacks, 15 items", program(-numbers(15), (weights, -np.inf, weights.sum(axis=1) // 2))
    rows, columns = np.kron(np.eye(5), np.ones(5)), np.kron(np.ones(5), np.eye(5))
    yield "assignment, 5 x 5", program(numbers(25), (rows, 1, 1), (columns, 1, 1))
    yield "set cover, 12 x 20", program(numbers(20), ((random.random((12, 20)) < 0.2) | np.eye(12, 20, dtype=bool), 1))
    served, load = np.c_[columns[:, :15], np.zeros((5, 3))], np.c_[rows[:3, :15], -3 * np.eye(3)]
    costs, kinds = np.r_[numbers(15), 3 * numbers(3)], np.arange(18) >= 15
    yield "facility location, 3 x 5", program(costs, (served, 1, 1), (load, -np.inf, 0), integrality=kinds)
    yield "infeasible, 3 integers", program(numbers(3), (2 * numbers(3), 21, 21), upper=4)


def seconds_a_call(milp: Callable[..., Any], variants: list[dict[str, Any]]) -> float:
    started = time.perf_counter()
    for arguments in variants:
        milp(**arguments)
    return (time.perf_counter() - started) / len(variants)


def agree(arguments: dict[str, Any]) -> bool:
    ours, theirs = (milp(**arguments) for milp in SOLVERS)
    return ours.status == theirs.status and (not ours.success or math.isclose(ours.fun, theirs.fun, rel_tol=2e-4))


def main() -> int:
    print(f"{'model':<28}{'pbc, us':>10}{'SciPy, us':>11}{'ratio':>8}")
    sets, ratios = [dict(models(seed)) for seed in range(VARIANTS)], []
    for name in sets[0]:
        variants = [each[name] for each in sets]
        if not all(map(agree, variants)):
            print(f"{name}: the answers differ")
            return 1
        rounds = [[seconds_a_call(milp, variants) for milp in SOLVERS] for _ in range(ROUNDS)]
        ours, theirs = map(statistics.median, zip(*rounds, strict=True))
        ratios.append(ours / theirs)
        print(f"{name:<28}{1e6 * ours:>10.0f}{1e6 * theirs:>11.0f}{ratios[-1]:>8.2f}")
    print(f"geometric mean {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
