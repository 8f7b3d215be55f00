"""The best continuous part for a point's discrete choices."""

import math
from dataclasses import replace

import numpy as np

from pbc.directives.table import Settings
from pbc.lp.directed import completing_engine
from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.lp.relaxation import LpRelaxation
from pbc.mip.presolve.presolve import presolve
from pbc.model.check import violations
from pbc.model.codes import Code
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.numerics import OBJECTIVE_NOISE, objective_unit
from pbc.native.meter import Meter
from pbc.task.formulation import NONE, Extras
from pbc.task.inequalities import Inequalities
from pbc.task.problem import Problem

PRESOLVE_WORK = 500_000  # the interpreter's part
VERDICTS = {Code.LP_OPTIMAL: Verdict.OPTIMAL, Code.LP_INFEASIBLE: Verdict.INFEASIBLE}


def completed(
    problem: Problem, x: Floats, lazy_rows: list[Inequalities], cutoff: float, margin: float, meter: Meter
) -> tuple[int, Floats | None]:
    """The Verdict and the point. `x` is in the whole model's columns. `margin` narrows the cones by this share."""
    model, settings = problem.whole, problem.settings
    lower, upper = np.where(model.integer, x, model.lower), np.where(model.integer, x, model.upper)
    if problem.formulation is None:
        return _linear_optimum(replace(model, lower=lower, upper=upper), settings, cutoff, meter)

    extras = problem.formulation.extras
    zero = extras.zeros_at(x)
    lower, upper = np.where(zero, np.maximum(lower, 0), lower), np.where(zero, np.minimum(upper, 0), upper)
    if (lower > upper).any():
        return Verdict.INFEASIBLE, None
    rows = sum(lazy_rows, Inequalities(model.matrix, model.row_upper) + Inequalities(extras.waiting, extras.sides))
    row_lower = np.r_[model.row_lower, np.full(len(rows) - model.rows, -math.inf)]
    fixed = Model(model.cost, rows.matrix, row_lower, rows.sides, lower=lower, upper=upper, offset=model.offset)
    if not len(extras.cones):
        return _linear_optimum(fixed, settings, cutoff, meter)
    return convex_optimum(fixed, replace(extras, cone_weights=extras.cone_weights * (1 + margin)), settings, meter, x)


def convex_optimum(
    model: Model, extras: Extras, settings: Settings, meter: Meter, near: Floats
) -> tuple[int, Floats | None]:
    """Of a continuous model with the extras' cones. Presolve comes first, since a barrier needs an interior."""
    cones, weights = extras.cones[:, :3], extras.cone_weights
    quick = replace(settings, presolve=1, prereduce=3, probe=-1, boundstr=0)
    presolved = presolve(model, quick, meter, protected_columns=cones[cones != NONE], only=("simple rows",))
    meter.work += PRESOLVE_WORK
    if presolved.infeasible:
        return Verdict.INFEASIBLE, None
    model, kept = presolved.model, presolved.postsolve.kept_columns
    cones = np.where(cones == NONE, NONE, np.searchsorted(kept, cones))
    y, s, t = cones.T
    is_known = (t == NONE) & (model.lower[y] == model.upper[y])
    lower = model.lower.copy()
    lower[s[is_known]] = np.maximum(lower[s[is_known]], weights[is_known] * model.lower[y[is_known]] ** 2)
    if (lower > model.upper + settings.feasibility / 2).any():
        return Verdict.INFEASIBLE, None
    model = replace(model, lower=np.minimum(lower, model.upper))
    if is_known.all():
        verdict, x = _linear_optimum(model, settings, math.inf, meter)
    else:
        from pbc.lp.continuous.conic import by_cones  # it imports SciPy

        answer = by_cones(
            model, cones[~is_known], weights[~is_known], settings.qcpconvergetol, meter.asks_to_stop, near[kept]
        )
        meter.work += answer.work
        verdict, x = VERDICTS.get(answer.code, Verdict.FAILED), answer.x
    return verdict, presolved.postsolve.undo(x) if verdict == Verdict.OPTIMAL and x is not None else None


def _linear_optimum(model: Model, settings: Settings, cutoff: float, meter: Meter) -> tuple[int, Floats | None]:
    """A point that big numbers have blurred, or that would fail the checker, is sought again by surer means."""
    lp = LpRelaxation(model, meter, completing_engine(model, settings, meter), settings.feasibility)
    verdict = lp.solve(cutoff)
    if verdict == Verdict.FAILED and not lp.is_small():
        verdict = lp.solve_exactly(cutoff)
    if verdict == Verdict.UNBOUNDED and cutoff == math.inf and model.cost.any():  # any solution will do
        return _linear_optimum(replace(model, cost=0 * model.cost), settings, cutoff, meter)
    if verdict != Verdict.OPTIMAL:
        return verdict, None
    x = np.clip(lp.engine.primal(), model.lower, model.upper)
    blur = model.objective(x) - lp.bound - 2 * math.ulp(lp.bound) if lp.is_small() else lp.rounding
    is_blurred = blur > OBJECTIVE_NOISE * (objective_unit(model.cost) + abs(lp.engine.objective))
    for again in lp.reconsider, lp.solve_exactly:
        if not is_blurred and not violations(model, x, settings.feasibility, math.inf):
            break
        is_blurred, verdict = False, again(cutoff)
        if verdict == Verdict.OPTIMAL:
            x = np.clip(lp.engine.primal(), model.lower, model.upper)
        elif verdict != Verdict.FAILED:
            return verdict, None
    return Verdict.OPTIMAL, x
