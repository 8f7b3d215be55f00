"""The fewest sides to drop from an LP: a least set that meets every infeasible subset (Parker and Ryan, 1996)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pbc.analysis.inner import InnerSolver
from pbc.analysis.linear_conflict import Numbers, linear_conflict, only_sides
from pbc.model.matrix import Flags, Matrix
from pbc.model.model import Model

MOST_ROUNDS = 100


def covers(lp: Model, giving: Flags, solver: InnerSolver) -> tuple[list[Numbers], Flags | None]:
    """Sets of sides, of each of which one must give; and the fewest sides that make the LP feasible, if found."""
    solver, found, chosen = replace(solver, lazy=None), list[Numbers](), np.zeros_like(giving)
    for _ in range(MOST_ROUNDS):
        if not (more := list(_disjoint_conflicts(lp, giving, chosen, solver))):
            return found, chosen
        found += more
        sides, places = np.unique(np.concatenate(found), return_inverse=True)
        rows = np.repeat(np.arange(len(found)), [len(each) for each in found])
        matrix = Matrix.from_entries(rows, places, np.ones(len(rows)), (len(found), len(sides)))
        least = solver.solve(Model(np.ones(len(sides)), matrix, 1, upper=1, integer=True), mipgap=0.0, absmipgap=0.0)
        if least.status != "optimal" or least.x is None:
            break
        chosen = np.isin(np.arange(len(giving)), sides[least.x > 0.5])
    return found, None


def _disjoint_conflicts(lp: Model, giving: Flags, dropped: Flags, solver: InnerSolver) -> Iterator[Numbers]:
    while not solver.should_stop():
        result = solver.solve(rest := only_sides(lp, np.flatnonzero(~dropped)))
        conflict = linear_conflict(rest, solver, result.dual_ray) if result.status == "infeasible" else None
        if conflict is None or not (sides := conflict.sides & giving).any():
            return
        yield np.flatnonzero(sides)
        dropped = dropped | sides
