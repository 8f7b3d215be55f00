"""Search states on models that no presolve has touched, and models that suit one heuristic or another."""

import math

import numpy as np

from pbc.directives.table import Settings
from pbc.mip.run import run
from pbc.mip.search_state import SearchState
from pbc.model.model import Model
from pbc.task.messages import Signals, Task
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import Improver


class Quiet(Signals):
    def stopped(self):
        return False


def problem_of(model, start=None, **directives):
    return Problem(model, Settings(**directives), model.minimized(), start=start)


def solution_of(model, x):
    x = np.asarray(x, float)
    return Solution(model.sense * model.objective(x), x, "test")


def search_state(model, best=None, seed=1, **directives):
    """With a best solution, there is also an earlier one that differs from it in every third column."""
    known = [] if best is None else [solution_of(model, x) for x in (best, best * (np.arange(model.columns) % 3 > 0))]
    task = Task(0, Improver(10**8), 0, seed, known[0] if known else None, elite=tuple(known[1:]))
    return SearchState(problem_of(model, **directives), task, Quiet(), run)


def covering(seed=0, rows=60, columns=80):
    """Rounding up is always safe."""
    rng = np.random.default_rng(seed)
    matrix = rng.random((rows, columns)) < 0.08
    matrix[np.arange(rows), rng.integers(columns, size=rows)] = True
    return Model(rng.integers(5, 9, columns), matrix, 1, upper=1, integer=True)


def assignment(seed=0, agents=5, jobs=20, room=1.15):
    """Each job goes to one agent with room for it. The equations leave no slack to round in."""
    rng = np.random.default_rng(seed)
    size = rng.integers(10, 30, (agents, jobs))
    once = np.tile(np.eye(jobs), agents)
    load = np.kron(np.eye(agents), np.ones(jobs)) * size.ravel()
    capacity = np.full(agents, round(room * size.mean() * jobs / agents))
    sides = np.r_[np.ones(jobs), np.zeros(agents)], np.r_[np.ones(jobs), capacity]
    cost = 40 - size.ravel() + rng.integers(0, 5, agents * jobs)
    return Model(cost, np.vstack([once, load]), *sides, upper=1, integer=True)


def facilities(seed=0, sites=6, customers=12):
    """The first `sites` columns open a site, and the continuous others ship from it."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(5, 20, customers)
    served = np.hstack([np.zeros((customers, sites)), np.tile(np.eye(customers), sites)])
    capacity = np.hstack([-0.45 * demand.sum() * np.eye(sites), np.kron(np.eye(sites), np.ones(customers))])
    integer = np.arange(sites * (1 + customers)) < sites
    return Model(
        np.r_[rng.integers(80, 140, sites), rng.integers(1, 12, sites * customers)],
        np.vstack([served, capacity]),
        np.r_[demand, np.full(sites, -math.inf)],
        np.r_[demand, np.zeros(sites)],
        upper=np.where(integer, 1, math.inf),
        integer=integer,
    )
