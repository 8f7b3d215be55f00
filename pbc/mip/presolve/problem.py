"""From a model to a Problem: presolve, and what the search needs to know of the objective."""

from dataclasses import replace

import numpy as np

from pbc.mip.presolve.carry_over import carried_cliques, carried_rows
from pbc.mip.presolve.objective_step import objective_step
from pbc.mip.presolve.presolve import DUAL, Presolved, presolve
from pbc.mip.symmetry.sorted_blocks import with_sorted_blocks
from pbc.native.meter import Meter
from pbc.task.accounts import Tally
from pbc.task.problem import Problem


def presolved(problem: Problem, meter: Meter, work_limit: int | None = None) -> tuple[Problem | None, dict[str, Tally]]:
    """The problem after one more presolve, or None if that proves it infeasible; and what each reduction did."""
    model, tallies = problem.model, {}
    settings, before = problem.settings, meter.work
    if not problem.postsolves and not problem.is_sub_mip and settings.presolve and settings.prereduce & DUAL:
        model, orbitopes = with_sorted_blocks(problem, meter)
        tallies = {"presolve/orbitopes": Tally(1, meter.work - before, orbitopes)} if meter.work > before else {}
    result = presolve(
        model,
        problem.settings,
        meter,
        protected_columns=problem.protected(),
        dual_reductions=not problem.populating or problem.settings.pool_effort == 1,
        debug_solution=problem.debug_solution,
        work_limit=work_limit,
    )
    tallies |= {f"presolve/{name}": Tally(*counts) for name, counts in result.statistics.items()}
    if result.infeasible:
        return None, tallies
    smaller = Problem(
        problem.original,
        problem.settings,
        result.model,
        (*problem.postsolves, result.postsolve),
        presolved_bounds=(result.model.lower, result.model.upper),
        waiting_cuts=carried_rows(problem.waiting_cuts, result.postsolve),
        cliques=carried_cliques(problem.cliques, result.postsolve, result.model),
        variable_bounds=carried_rows(problem.variable_bounds, result.postsolve),
        start=problem.start,
        debug_solution=result.debug_solution,
        formulation=problem.formulation,
        extras=problem.extras and problem.extras.of_columns(result.postsolve.kept_columns),
        callbacks=problem.callbacks,
        populating=problem.populating,
        solved=problem.solved,
        is_sub_mip=problem.is_sub_mip,
        basis=problem.basis and _statuses_kept(problem, result),
        pseudocosts=problem.pseudocosts.of_columns(result.postsolve.kept_columns),
    )
    # Presolve can reveal a step, or hide one by substitution. It keeps the optimum, so any of them holds.
    steps = [(objective_step(each.model, _settling(each)), each.model.offset) for each in (smaller, problem)]
    step, origin = max([*steps, (problem.objective_step, problem.objective_origin)], key=lambda pair: pair[0])
    return replace(smaller, objective_step=step, objective_origin=origin), tallies


def _statuses_kept(problem: Problem, result: Presolved) -> bytes:
    """They need not make a basis: the engine repairs them."""
    kept = np.r_[result.postsolve.kept_columns, problem.model.columns + result.kept_rows]
    return np.frombuffer(problem.basis, np.uint8)[kept].tobytes()


def _settling(problem: Problem) -> bool:
    """Whether only rows hold the continuous columns, and only their best values matter."""
    return not problem.extras and not problem.populating
