"""From a model to a Problem: presolve, and what the search needs to know of the objective."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from pbc.model.model import Model
from pbc.native.meter import Meter
from pbc.presolve.presolve import presolve
from pbc.task.messages import Tally
from pbc.task.problem import Problem

LARGEST_DENOMINATOR = 10**6
SMALLEST_STEP = 1e-6


def presolved(problem: Problem, meter: Meter, work_limit: int | None = None) -> tuple[Problem | None, dict[str, Tally]]:
    """The problem after one more presolve, or None if that proves it infeasible; and what each reduction did."""
    result = presolve(
        problem.model,
        problem.settings,
        meter,
        protected_columns=problem.protected(),
        dual_reductions=not problem.populating or problem.settings.pool_effort == 1,
        debug_solution=problem.debug_solution,
        work_limit=work_limit,
    )
    tallies = {f"presolve/{name}": Tally(*counts) for name, counts in result.statistics.items()}
    if result.infeasible:
        return None, tallies
    smaller = Problem(
        problem.original,
        problem.settings,
        result.model,
        (*problem.postsolves, result.postsolve),
        presolved_bounds=(result.model.lower, result.model.upper),
        start=problem.start,
        debug_solution=result.debug_solution,
        formulation=problem.formulation,
        extras=problem.extras and problem.extras.of_columns(result.postsolve.kept_columns),
        callbacks=problem.callbacks,
        populating=problem.populating,
        solved=problem.solved,
    )
    # Presolve can reveal a step, or hide one by substitution. It keeps the optimum, so any of them holds.
    steps = [(objective_step(model), model.offset) for model in (result.model, problem.model)]
    step, origin = max([*steps, (problem.objective_step, problem.objective_origin)], key=lambda pair: pair[0])
    return replace(smaller, objective_step=step, objective_origin=origin), tallies


def objective_step(model: Model) -> float:
    """The greatest number of which cost @ x is a whole multiple in every solution; zero if there is none."""
    if model.cost[~model.integer].any() or not model.cost.any():
        return 0.0
    sizes = np.unique(np.abs(model.cost[model.cost != 0]))
    denominator = 1
    while denominator <= LARGEST_DENOMINATOR and sizes[-1] * denominator < 2**53:
        scaled = sizes * denominator
        stray = np.flatnonzero(np.abs(scaled - np.round(scaled)) > 1e-14 * scaled)
        if not len(stray):
            step = math.gcd(*np.round(scaled).astype(np.int64).tolist()) / denominator
            return step if step >= SMALLEST_STEP else 0.0
        factor = Fraction(scaled[stray[0]]).limit_denominator(LARGEST_DENOMINATOR).denominator
        if factor == 1:
            break
        denominator *= factor
    return 0.0
