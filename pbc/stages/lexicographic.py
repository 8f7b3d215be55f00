"""Several objectives: a solve for each priority, whose optimum a new row then holds for the lower ones."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.analysis.inner import OBJECTIVE_DIRECTIVES
from pbc.directives.parse import with_defaults
from pbc.directives.table import Settings
from pbc.formats.additions import Additions, Row
from pbc.model.codes import Code
from pbc.model.model import Model
from pbc.model.numerics import FEASIBILITY, objective_unit
from pbc.model.objectives import Objective
from pbc.model.result import PoolMember, Result
from pbc.report.log import Log

Solve = Callable[[Model, Settings], Result]
WIDENINGS = 0.0, 1e-9, FEASIBILITY  # of a held value, tried in turn: it came from a point that is only nearly feasible
OF_ONE_LP: dict[str, Any] = dict.fromkeys(("duals", "basis", "sensitivity", "dual_ray"))


def first_stage(model: Model) -> Model:
    """The model with the blend of its highest priority as its one objective."""
    return _aimed(replace(model, objectives=(), stage_of=model), _levels(model)[0]) if model.objectives else model


def by_priority(stage: Model, result: Result, settings: Settings, log: Log, solve: Solve) -> Result:
    """Goes on from a stage's result through the lower priorities. The answer is in the terms of the user's model."""
    if (model := stage.stage_of) is None:
        return result
    levels, done, results = _levels(model), stage.rows - model.rows, [result]
    later = with_defaults(settings, *OBJECTIVE_DIRECTIVES, "debugsolution", "mipstartvalue")
    for held, level in zip(levels[done:], levels[done + 1 :], strict=False):
        if result.status != "optimal":
            break
        log.line(f"\nPriority {held[0].priority} reached {result.objective:.12g}", 1)
        log.line(f"Optimising priority {level[0].priority}: {', '.join(each.name for each in level)}", 1)
        left = replace(later, nodelim=max(settings.nodelim - sum(each.nodes for each in results), 0))
        with log.aside(f"priority {level[0].priority}"):
            stage, result = _next(stage, result, held, level, solve, left)
        results.append(result)
    if len(levels) > 1:
        result = replace(result, **OF_ONE_LP) if stage.rows > model.rows else result
        result = _of_all(result, results)
        if result.status not in ("optimal", "infeasible"):
            priority = levels[stage.rows - model.rows][0].priority
            result = replace(result, message=f"{result.message}, at priority {priority}")
    return _restated(result, model, None if done else results[0].bound)


def _levels(model: Model) -> list[list[Objective]]:
    """The objectives of each priority, the highest first. A priority that is indifferent to all points is left out."""
    objectives = model.all_objectives()
    priorities = sorted({each.priority for each in objectives}, reverse=True)
    levels = [[each for each in objectives if each.priority == priority] for priority in priorities]
    return [level for level in levels if any(each.weight and each.cost.any() for each in level)] or levels[:1]


def _aimed(stage: Model, level: list[Objective]) -> Model:
    cost = np.sum([each.weight * each.cost for each in level], axis=0)
    return replace(stage, cost=cost, offset=sum(each.weight * each.offset for each in level))


def _next(
    stage: Model, solved: Result, held: list[Objective], level: list[Objective], solve: Solve, settings: Settings
) -> tuple[Model, Result]:
    assert solved.x is not None
    value, unit, columns = math.fsum(stage.cost * solved.x), objective_unit(stage.cost), np.flatnonzero(stage.cost)
    allowed = max(max(each.absolute_tolerance, each.relative_tolerance * abs(value + stage.offset)) for each in held)
    scale = stage.sense * 2.0 ** -math.floor(math.log2(unit))  # the row's tolerance is absolute, and costs may be tiny
    for widening in WIDENINGS:
        more = Additions(replace(stage, start=solved.x, basis=None if stage.is_discrete else solved.basis))
        upper = scale * value + abs(scale) * (allowed + widening * (unit + abs(value)))
        more.add_row(held[0].name, Row(columns.tolist(), (scale * stage.cost[columns]).tolist(), -math.inf, upper))
        result = solve(following := _aimed(more.model(), level), settings)
        if result.status != "infeasible":
            break
    else:
        code = Code.FAILED if stage.is_discrete else Code.LP_FAILED
        message = f"{code.message}: the optimum of the higher priorities could not be held"
        return following, replace(solved, status=code.status, code=int(code), message=message)
    if result.status == "infeasible_or_unbounded":
        result = _coded(result, Code.UNBOUNDED if stage.is_discrete else Code.LP_UNBOUNDED)
    return following, result


def _coded(result: Result, code: Code) -> Result:
    return replace(result, status=code.status, code=int(code), message=code.message)


def _of_all(last: Result, results: list[Result]) -> Result:
    """The effort of all the solves, and the largest of their gaps."""
    if last.code == Code.OPTIMAL and any(each.code == Code.OPTIMAL_WITHIN_GAP for each in results):
        last = _coded(last, Code.OPTIMAL_WITHIN_GAP)
    totals: dict[str, Any] = {
        name: sum(getattr(each, name) for each in results) for name in ("nodes", "iterations", "tasks_retried")
    }
    if len(results) > 1 and (paths := "".join(each.fingerprint for each in results)):
        totals["fingerprint"] = hashlib.sha256(paths.encode()).hexdigest()[: max(len(r.fingerprint) for r in results)]
    gap = None if last.gap is None else max(each.gap or 0.0 for each in results)
    return replace(last, **totals, gap=gap, presolved=results[0].presolved, root=results[0].root)


def _restated(result: Result, model: Model, first_bound: float | None) -> Result:
    """The model's own objective has a bound only if it was optimised first, and alone."""
    first, own = _levels(model)[0], model.objectives[0]
    is_first = [each.name for each in first] == [own.name] and own.weight > 0
    result = replace(result, bound=first_bound / own.weight if is_first and first_bound is not None else None)
    if (x := result.x) is None:
        return result
    values = {each.name: math.fsum(each.cost * x) + each.offset + 0.0 for each in model.all_objectives()}
    pool = result.pool and [PoolMember(model.objective(each.x), each.x) for each in result.pool]
    return replace(result, objective=values[own.name], objectives=values, pool=pool)
