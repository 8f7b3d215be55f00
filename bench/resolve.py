"""Times a change and a warm solve of an LP, by `pbc.Solver` and by highspy. Exits with 1 if they disagree.

python -m bench.resolve FILE... [--rounds N]        a MIP is relaxed
"""

import argparse
import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np

import pbc
from pbc.lp.highs import as_highs_lp

Change = tuple[Callable[[], object], Callable[[], object]]  # for pbc, and for highspy
KINDS = "bound", "cost", "side", "row", "column"


def change(kind: str, solver: pbc.Solver, highs: Any, first: pbc.Result, random: np.random.Generator) -> Change:
    """One that is likely to move the optimum. Bounds and sides stay near the first optimum, and so mostly feasible."""
    model, original, x = solver.model, first.model, first.x
    assert original is not None and x is not None
    j, i = int(random.choice(np.flatnonzero(x > original.lower))), int(random.integers(original.rows))
    if kind == "bound":
        low, high = original.lower[j], original.upper[j]
        high = max(low, x[j] - 0.02 * abs(x[j])) if model.upper[j] == high else high
        return lambda: solver.set_bounds(j, low, high), lambda: highs.changeColBounds(j, low, high)
    if kind == "cost":
        cost = original.cost[j] * random.uniform(0.8, 1.25)
        return lambda: solver.set_costs(j, cost), lambda: highs.changeColCost(j, model.sense * cost)
    if kind == "side":
        low, high = original.row_lower[i] - random.uniform(0, 0.1), original.row_upper[i] + random.uniform(0, 0.1)
        return lambda: solver.set_sides(i, low, high), lambda: highs.changeRowBounds(i, low, high)
    if kind == "row":
        columns = np.union1d([j], random.choice(model.columns, 5)).astype(np.int32)
        high, ones = x[columns].sum() - 0.01 * abs(x[j]), np.ones(len(columns))
        row = dict.fromkeys(columns.tolist(), 1.0)
        return lambda: solver.add_rows(row, upper=high), lambda: highs.addRow(-math.inf, high, len(ones), columns, ones)
    is_entry = original.matrix.index == j  # a cheaper twin of column j, with little room
    rows, values = original.matrix.entry_rows()[is_entry], original.matrix.value[is_entry]
    column, cost = (
        dict(zip(rows.tolist(), values.tolist(), strict=True)),
        original.cost[j] - model.sense * random.random(),
    )
    return (
        lambda: solver.add_columns(cost, column, upper=0.1),
        lambda: highs.addCol(model.sense * cost, 0, 0.1, len(rows), rows, values),
    )


def milliseconds(model: pbc.Model, kind: str, rounds: int) -> tuple[float, float] | None:
    """The median CPU time of each, for a change, a solve and the fetching of the values. None if they disagree."""
    solver, highs, random = pbc.Solver(model, threads=1), highspy.Highs(), np.random.default_rng(0)
    highs.setOptionValue("output_flag", False)
    highs.passModel(as_highs_lp(model))
    highs.run()
    first, times = solver.solve(), []
    for _ in range(rounds):
        ours, theirs = change(kind, solver, highs, first, random)
        started = time.process_time()
        ours()
        result = solver.solve()
        between = time.process_time()
        theirs()
        highs.run()
        np.array(highs.getSolution().col_value)
        times.append((between - started, time.process_time() - between))
        if (result.status == "optimal") != (highs.getModelStatus() == highspy.HighsModelStatus.kOptimal):
            return None
        objective = model.sense * highs.getObjectiveValue() + model.offset
        if result.objective is not None and not math.isclose(result.objective, objective, rel_tol=1e-6, abs_tol=1e-6):
            return None
    of_pbc, of_highs = 1e3 * np.median(times, axis=0)
    return of_pbc, of_highs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--rounds", type=int, default=50)
    arguments = parser.parse_args()
    print(f"{'model':<16}{'change':<8}{'pbc, ms':>9}{'highspy, ms':>13}{'ratio':>7}")
    for path in arguments.files:
        model = pbc.read(path)
        model = replace(model, integer=np.zeros(model.columns, bool))
        for kind in KINDS:
            title, times = f"{path.name.split('.')[0]:<16}{kind:<8}", milliseconds(model, kind, arguments.rounds)
            if times is None:
                print(f"{title}the answers differ")
                return 1
            print(f"{title}{times[0]:>9.3f}{times[1]:>13.3f}{times[0] / times[1]:>7.2f}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
