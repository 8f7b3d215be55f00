"""Models shaped for each family of cuts, and a way to run the cut loop alone."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from support import dense, random_mip

from pbc.directives.table import Settings
from pbc.lp.engine import Verdict
from pbc.lp.relaxation import LpRelaxation
from pbc.mip.cuts.loop import CutRounds, wants_cuts
from pbc.mip.cuts.separators import SEPARATORS
from pbc.mip.state.domain import Domain
from pbc.mip.state.ledger import Ledger
from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.task.accounts import as_tallies
from pbc.task.messages import Task
from pbc.task.problem import Problem
from pbc.task.steps import CutLoop


def only(*directives, level=1):
    return {family.directive: level if family.directive in directives else -1 for family in SEPARATORS}


@dataclass
class Root:
    before: float
    after: float
    tallies: dict
    lp: Model
    domain: Domain

    def found(self, name):
        tally = self.tallies.get(f"cuts/{name}")
        return tally.found if tally else 0


def run_loop(model, seed=0, cutoff=math.inf, after_round=None, debug_solution=None, cut_count=0, **directives):
    """None if the relaxation has no optimum."""
    meter = Meter()
    relaxation, domain = LpRelaxation(model, meter), Domain(model, model.rows - cut_count, meter)
    if relaxation.solve(cutoff) != Verdict.OPTIMAL:
        return None
    domain.set_cutoff(cutoff)
    before = relaxation.bound
    problem = Problem(model, Settings(**directives), model, cut_count=cut_count, debug_solution=debug_solution)
    ledger = Ledger(Task(0, CutLoop()), model.matrix.nonzeros, meter)
    if wants_cuts(problem):
        rounds = CutRounds(problem, relaxation, domain, ledger, seed, None)
        if rounds.run(cutoff, after_round=after_round):
            rounds.finish()
    tallies = as_tallies(ledger.entries()) | ledger.tallies
    relaxation.solve(cutoff)
    return Root(
        before, math.inf if domain.infeasible else relaxation.bound, tallies, relaxation.engine.as_model(), domain
    )


def feasible_vertices(model):
    """Every feasible integer assignment, with each vertex of its continuous part within a large box."""
    integer, matrix = model.integer, dense(model)
    ranges = [
        range(int(low), int(high) + 1) for low, high in zip(model.lower[integer], model.upper[integer], strict=True)
    ]
    values = np.array(list(itertools.product(*ranges)), float)
    free = np.flatnonzero(~integer)
    normals = np.vstack([matrix, np.eye(model.columns)[free]])
    low = np.append(model.row_lower, np.maximum(model.lower[free], -1000))
    high = np.append(model.row_upper, np.minimum(model.upper[free], 1000))
    faces = sorted(
        {
            (i, side)
            for i in range(len(low))
            for side in (low[i], high[i])
            if np.isfinite(side) and normals[i, free].any()
        }
    )
    found = [np.zeros((0, model.columns))]
    for corner in itertools.combinations(faces, len(free)):
        rows = normals[[i for i, _ in corner]]
        if len(free) and abs(np.linalg.det(rows[:, free])) < 1e-9:
            continue
        points = np.zeros((len(values), model.columns))
        points[:, integer] = values
        if len(free):
            sides = np.array([side for _, side in corner]) - points @ rows.T
            points[:, free] = np.linalg.solve(rows[:, free], sides.T).T
        activity = points @ normals.T
        found.append(points[((activity >= low - 1e-9) & (activity <= high + 1e-9)).all(axis=1)])
    return np.vstack(found)


def knapsacks(seed):
    """Binary knapsacks of either sign, with disjoint sets of which at most or exactly one is chosen."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(6, 12), rng.integers(1, 4)
    weights = rng.integers(1, 40, (m, n)) * np.where(rng.random((m, n)) < 0.85, 1, -1) / rng.choice([1, 1, 3])
    weights *= rng.choice([1, 1, -1], (m, 1))
    group = rng.integers(0, n // 2, n)
    sets = np.array([group == g for g in range(rng.integers(0, 4))], float).reshape(-1, n)
    point = np.array([group[j] not in group[:j] and rng.random() < 0.7 for j in range(n)])
    low = np.append(np.full(m, -np.inf), np.where(rng.random(len(sets)) < 0.5, sets @ point, -np.inf))
    high = np.append(weights @ point + rng.integers(0, 9, m), np.ones(len(sets)))
    cost = -weights.sum(axis=0) - rng.integers(-5, 15, n)
    return Model(cost, np.vstack([weights, sets]), low, high, upper=1, integer=True)


def packing(seed):
    """Short rows of unit coefficients: cliques, odd cycles and parities."""
    rng = np.random.default_rng(seed)
    n = rng.integers(5, 10)
    matrix = np.zeros((rng.integers(n, 3 * n), n))
    for row in matrix:
        size = rng.choice([2, 2, 2, 3])
        row[rng.choice(n, size, replace=False)] = rng.choice([1, 1, 1, 1, 1, -1, 2], size)
    upper = np.where(rng.random(n) < 0.85, 1, 2)
    return Model(-rng.integers(3, 8, n), matrix, row_upper=1.0 - (matrix < 0).any(axis=1), upper=upper, integer=True)


def fixed_charges(seed, arcs=3):
    """Switched flows in and out of two nodes, some with a least flow, or on when the binary is 0."""
    rng = np.random.default_rng(seed)
    capacity, unit = rng.integers(3, 20, arcs).astype(float), np.eye(arcs)
    inverted = rng.random(arcs) < 0.2
    slope = np.where(inverted, -capacity, capacity)
    balance = np.hstack([rng.choice([1, 1, 1, -1, 0, 2], (2, arcs)), np.zeros((2, arcs)), rng.integers(-4, 5, (2, 1))])
    switches = np.hstack([unit, -unit * slope, np.zeros((arcs, 1))])
    least = np.hstack([-unit, unit * 2, np.zeros((arcs, 1))])[~inverted & (rng.random(arcs) < 0.3)]
    flow = balance[:, :arcs] @ np.round(capacity * rng.random(arcs))
    low = np.append(np.where(rng.random(2) < 0.7, flow, -np.inf), np.full(arcs + len(least), -np.inf))
    high = np.concatenate([flow + rng.choice([0, 0, 3], 2), capacity * inverted, np.zeros(len(least))])
    cost = np.concatenate([rng.integers(-3, 3, arcs), np.sign(slope) * rng.integers(5, 30, arcs), [1]])
    upper = np.concatenate([np.where(rng.random(arcs) < 0.5, capacity, np.inf), np.ones(arcs), [2]])
    return Model(
        cost, np.vstack([balance, switches, least]), low, high, upper=upper, integer=np.arange(len(cost)) >= arcs
    )


def lot_sizing(seed, periods=2):
    """Columns: production, stock and setups. The last stock may be left over."""
    rng = np.random.default_rng(seed)
    demand, unit, zero = rng.integers(1, 9, periods), np.eye(periods), np.zeros((periods, periods))
    matrix = np.block([[unit, np.eye(periods, k=-1) - unit, zero], [unit, zero, -unit * (demand.sum() + 3)]])
    cost = np.concatenate([rng.integers(0, 3, periods), np.ones(periods), rng.integers(5, 25, periods)])
    low, high = np.append(demand, np.full(periods, -np.inf)), np.append(demand, np.zeros(periods))
    integer = np.arange(3 * periods) >= 2 * periods
    return Model(cost, matrix, low, high, upper=np.where(integer, 1, np.inf), integer=integer)


def whole_flows(seed):
    """Fixed charges or lot sizing, with every amount an integer."""
    model = lot_sizing(seed) if seed % 4 == 0 else fixed_charges(seed)
    return replace(model, upper=np.minimum(model.upper, 16), integer=True)


def awkward(seed):
    return random_mip(seed).minimized()


SHAPES = (awkward, knapsacks, packing, fixed_charges, lot_sizing)


def machine(seed, jobs=3):
    """Weighted start times on one machine. The gaps depend on the order, and a pair has one ranged row or two rows."""
    rng = np.random.default_rng(seed)
    gaps = rng.integers(2, 9, (jobs, 1)) + rng.integers(0, 3, (jobs, jobs)) + rng.choice([0, 0.3])
    pairs, rows, lower, upper = list(itertools.combinations(range(jobs), 2)), [], [], []
    for switch, (one, other) in enumerate(pairs, jobs):
        row, big, scale = np.zeros(jobs + len(pairs)), rng.choice([30, 200]) * jobs, rng.choice([1, -1, 0.5])
        row[[one, other, switch]] = -scale, scale, big * scale
        low, high = gaps[one, other] * scale, (big - gaps[other, one]) * scale
        low, high = min(low, high), max(low, high)
        for sides in [(low, high)] if rng.random() < 0.5 else [(low, np.inf), (-np.inf, high)]:
            rows, lower, upper = [*rows, row], [*lower, sides[0]], [*upper, sides[1]]
    is_switch = np.arange(jobs + len(pairs)) >= jobs
    release = np.where(is_switch, 0, rng.integers(-2, 4, len(is_switch)))
    cost = np.where(is_switch, 0, rng.integers(1, 6, len(is_switch)))
    return Model(cost, rows, lower, upper, lower=release, upper=np.where(is_switch, 1, np.inf), integer=is_switch)
