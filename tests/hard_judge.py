"""Solves one of the models with hard numerics, and says what is wrong with the result."""

import math
import random
from dataclasses import replace

import numpy as np
from exact_search import UNBOUNDED, UNDECIDED, as_float, exact_optimum, worst_violation
from hard_models import SHAPES, hard_model, near_duplicates

import pbc
from pbc.directives.table import Settings
from pbc.interop.quick import quick_result

DIRECTIVES = [
    {},
    {},
    {},
    {"presolve": 0},
    {"presolve": 0, "mipcuts": 2, "rootheuristic": -1},
    {"mipcuts": 2, "rootheuristic": -1, "heuristicfreq": -1},
    {"presolve": 0, "cutpass": -1, "rootheuristic": -1, "heuristicfreq": -1},
    {"mipalgorithm": 1, "mipcuts": 2},
    {"feasibility": 1e-7},
    {"feasibility": 1e-8, "integrality": 1e-9},
    {"mipgap": 1e-4},
    {"mipgap": 0.01},
]
CAREFUL_INTERVAL = 29  # not among the draws, since other tests rely on what a seed draws
HANG_SECONDS = 20
PADDED_SHARE = 0.1
PADDINGS = [45, 100]  # for the dense kernel, and for the sparse one


def case(seed, exact):
    """The model in doubles, and its directives."""
    draw = random.Random(-seed)
    directives = {"threads": 1, "mipgap": 0, "timelimit": HANG_SECONDS} | draw.choice(DIRECTIVES)
    directives |= {"numericalemphasis": 1} if seed % CAREFUL_INTERVAL == 0 else {}
    model = exact.rounded(draw.choice([1, -1]))
    # A large LP takes tiny reduced costs on trust, and near duplicates may turn those into a real gain.
    is_padded = draw.random() < PADDED_SHARE and SHAPES[seed % len(SHAPES)] is not near_duplicates
    return padded(model, draw.choice(PADDINGS)) if is_padded else model, directives


def padded(model, size):
    """With a feasible block that costs nothing, so that the LP is too large for the measures that small ones get."""
    draw, block = random.Random(size), np.zeros((size, size))
    for i in range(size):
        block[i, draw.sample(range(size), 5)] = [draw.choice([-3, -2, -1, 1, 2, 3]) for _ in range(5)]
    activity = block @ np.array([draw.randint(1, 8) for _ in range(size)])
    matrix = np.zeros((model.rows + size, model.columns + size))
    matrix[model.matrix.entry_rows(), model.matrix.index] = model.matrix.value
    matrix[model.rows :, model.columns :] = block
    added = {"cost": 0, "lower": 0, "upper": 9, "integer": False, "row_lower": activity - 1, "row_upper": activity + 1}
    added |= {} if model.semi is None else {"semi": False}
    longer = {name: np.r_[getattr(model, name), np.broadcast_to(value, size)] for name, value in added.items()}
    return replace(model, matrix=matrix, **longer)


def fault(model, directives, result, optimum):
    """None if the result is right. `optimum` is that of the exact model.

    A solution that is feasible within the tolerance may beat it, or exist where the exact model has none.
    """
    if optimum is UNDECIDED and result.status == "limit":  # on unbounded integers, branching need never end
        return None
    if result.status not in ("optimal", "infeasible", "unbounded"):
        return f"no answer: {result.message}"
    if result.x is not None and result.status == "optimal":
        if (excess := worst_violation(model, result.x)) > directives.get("feasibility", 1e-6):
            return f"the solution is infeasible by {excess}"
        if not math.isclose(result.objective, model.objective(result.x), rel_tol=1e-12):
            return "the objective is not the solution's"
    if optimum is UNDECIDED or optimum is None:
        return None
    if result.status != (UNBOUNDED if optimum is UNBOUNDED else "optimal"):
        return f"{result.status}, but the optimum is {optimum if optimum is UNBOUNDED else as_float(optimum)}"
    if optimum is UNBOUNDED:
        return None
    optimum, objective, bound = as_float(optimum), model.sense * result.objective, model.sense * result.bound
    moving = model.lower < model.upper
    terms = abs(model.cost * result.x)[moving].sum()
    noise = 1e-6 * abs(model.cost[moving & ~model.integer]).sum() + 1e-9 * terms + 2 * math.ulp(optimum)
    noise += 1e-8 * min(abs(model.cost).max(), 1)
    if bound > optimum + noise:
        return f"the bound {bound} is above the optimum {optimum}"
    if objective > optimum + noise + 1e-7 * terms + directives["mipgap"] * abs(objective):
        return f"the objective {objective} is above the optimum {optimum}"
    return None


def solved_fault(seed, exact, optimum):
    model, directives = case(seed, exact)
    result = pbc.solve(model, **directives)
    if seed % 7 == 0 and (quick := quick_result(model, Settings(mipgap=0), math.inf)):  # as the libraries try first
        return fault(model, directives, result, optimum) or fault(model, {"mipgap": 0}, quick, optimum)
    return fault(model, directives, result, optimum)


def faults_in_parallel(count, window):
    """By seed, in deterministic searches of the first so many hard models."""
    faults = {}
    for seed in range(count):
        exact = hard_model(seed)
        model, directives = case(seed, exact)
        directives |= {"parallelmode": 1, "window": window}
        faults[seed] = fault(model, directives, pbc.solve(model, **directives), exact_optimum(exact))
    return {seed: found for seed, found in faults.items() if found is not None}
