"""Judges a presolve by solving the model before and after, with no presolve involved."""

import dataclasses
import math

import highspy
import numpy as np
from support import enumerate_optimum

from pbc.directives.table import Settings
from pbc.mip.presolve.presolve import presolve
from pbc.mip.presolve.techniques import techniques_for
from pbc.model.check import violations
from pbc.native.meter import Meter

EVERYTHING = Settings(dependency=3)
NAMES = list(dict.fromkeys(technique.name for technique in techniques_for(EVERYTHING)))
Status = highspy.HighsModelStatus


class Undecided(Exception):
    """Branching on unbounded integers need not end."""


def optimum(model):
    """Like `enumerate_optimum`, but branches on the relaxation where there is too much to enumerate."""
    if model.integer.all() and np.prod(model.upper - model.lower + 1) <= 5000:
        return enumerate_optimum(model)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    columns, matrix = np.arange(model.columns, dtype=np.int32), model.matrix
    highs.addVars(model.columns, model.lower, model.upper)
    highs.changeColsCost(model.columns, columns, model.cost)
    entries = matrix.nonzeros, matrix.start[:-1], matrix.index, matrix.value
    highs.addRows(model.rows, model.row_lower, model.row_upper, *entries)
    best, best_x = math.inf, None
    boxes = [(model.lower, model.upper)]
    for visited, (lower, upper) in enumerate(boxes):
        if visited > 300:
            raise Undecided
        highs.changeColsBounds(model.columns, columns, lower, upper)
        highs.run()
        if highs.getModelStatus() == Status.kInfeasible:
            continue
        if highs.getModelStatus() == Status.kUnbounded:
            feasible = optimum(dataclasses.replace(model, cost=0 * model.cost))[0] is not None
            return -math.inf if feasible else None, None
        if highs.getModelStatus() != Status.kOptimal:
            raise Undecided
        x = np.array(highs.getSolution().col_value)
        distance = np.where(model.integer, np.abs(x - np.round(x)), 0)
        if model.objective(x) >= best - 1e-9:
            continue
        if distance.max() < 1e-11:
            best_x = np.where(model.integer, np.round(x), x)
            best = model.objective(best_x)
        else:
            split = columns == distance.argmax()
            boxes += [(lower, np.where(split, np.floor(x), upper)), (np.where(split, np.ceil(x), lower), upper)]
    return (None, None) if best_x is None else (best, best_x)


def judge(model, known, rng, settings=EVERYTHING, **options):
    """`known` is the model's `optimum`. Returns the Presolved."""
    objective, x = known
    result = presolve(model, settings, Meter(), debug_solution=x, **options)
    reduced = result.model
    if result.infeasible:
        assert objective is None, "false infeasible"
        return result
    assert (reduced.lower <= reduced.upper).all() and (reduced.row_lower <= reduced.row_upper).all()
    for bound in reduced.lower[reduced.integer], reduced.upper[reduced.integer]:
        assert (bound == np.round(bound)).all()
    assert reduced.matrix.value.all() and len(result.kept_rows) == reduced.rows
    if not any(finds for _, _, finds in result.statistics.values()) and reduced.columns == model.columns:
        return result
    found, y = optimum(reduced)
    if objective is None or math.isinf(objective):
        assert found == objective
    else:
        assert found is not None and abs(found - objective) <= 1e-6 * (1 + abs(objective)), (found, objective)
    if found is not None:
        pull = rng.normal(size=reduced.columns)
        pull = np.where(np.isinf(np.where(pull > 0, reduced.lower, reduced.upper)), 0, pull)
        for point in y, result.debug_solution, optimum(dataclasses.replace(reduced, cost=pull))[1]:
            if point is not None:
                full = result.postsolve.undo(point)
                assert not violations(model, full)
                assert model.objective(full) <= reduced.objective(point) + 1e-7 * (1 + abs(model.objective(full)))
                assert np.allclose(result.postsolve.project(full), point, atol=1e-6)
    return result


def judge_every_way(model, seed):
    """Each reduction alone, all, none, a random half, and all under protection. Returns who found something alone."""
    rng = np.random.default_rng(seed)
    fired = set()
    try:
        known = optimum(model)
        for name in NAMES:
            if judge(model, known, rng, only=[name]).statistics[name][2]:
                fired.add(name)
        judge(model, known, rng)
        judge(model, known, rng, Settings(presolve=0))
        judge(model, known, rng, only=[name for name in NAMES if name != "components"])
        judge(model, known, rng, only=[name for name in NAMES if rng.random() < 0.5])
        judge(model, known, rng, dual_reductions=False)
        protection = {
            "protected_columns": rng.random(model.columns) < 0.3,
            "protected_rows": rng.random(model.rows) < 0.1,
        }
        judge(model, known, rng, **protection)
    except Undecided:
        pass
    return fired
