"""An unbounded LP says nothing yet of a problem with extras: they may cut its rays off."""

import math
from dataclasses import replace

import numpy as np

from pbc.lp.continuous.rays import recession_lp
from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.lp.relaxation import LpRelaxation
from pbc.mip.constraints.enforcer import Enforcer
from pbc.mip.subproblem import Subproblem
from pbc.model.matrix import Floats
from pbc.model.model import Model

MOST_ROUNDS = 500
FAR_STEPS = 1e3, 1e6, 1e9  # along a ray, to the points that the lazy callback is shown


def cut_rays(subproblem: Subproblem, enforcer: Enforcer) -> tuple[int, Floats | None]:
    """Adds rows until the LP is bounded, or has a ray that no row or cone stops. The verdict, and that ray."""
    for _ in range(MOST_ROUNDS):
        ray = _optimum(subproblem, recession_lp(subproblem.engine.as_model()))
        try:
            if ray is None or not ray.any():
                break
            if not enforcer.cut_ray(ray):
                return Verdict.UNBOUNDED, ray
        except OverflowError:
            break
        if (verdict := subproblem.solve()) != Verdict.UNBOUNDED:
            return verdict, None
    return Verdict.FAILED, None


def settle_unbounded(subproblem: Subproblem, enforcer: Enforcer) -> int:
    """UNBOUNDED if the node holds a solution and a ray from it. FAILED leaves a point to branch by in the engine."""
    for _ in range(MOST_ROUNDS):
        verdict, ray = cut_rays(subproblem, enforcer)
        if ray is None:
            return verdict
        if subproblem.point_against(ray):
            break
        lp = subproblem.engine.as_model()
        x = _optimum(subproblem, replace(lp, cost=0 * lp.cost))
        if x is None:
            break
        subproblem.set_point(x)
        if not subproblem.is_candidate():
            break
        is_solution = subproblem.incumbent.admits(x)
        if is_solution and _holds_far_out(subproblem, x, ray):
            subproblem.follow_incumbent()
            return Verdict.UNBOUNDED
        if not (enforcer.cut_ray(ray) if is_solution else enforcer.refine()):
            break
        if (verdict := subproblem.solve()) != Verdict.UNBOUNDED:
            return verdict
    return Verdict.FAILED


def _holds_far_out(subproblem: Subproblem, x: Floats, ray: Floats) -> bool:
    """A callback cannot be asked about a ray, only about points on it."""
    problem = subproblem.problem
    if not problem.callbacks or not problem.callbacks.adds_rows:
        return True
    far = (np.where(problem.model.integer, np.round(x + step * ray), x + step * ray) for step in FAR_STEPS)
    return all(subproblem.incumbent.passes_lazy_callback(point) for point in far)


def _optimum(subproblem: Subproblem, lp: Model) -> Floats | None:
    relaxation = LpRelaxation(lp, subproblem.meter)
    return relaxation.engine.primal() if relaxation.solve(math.inf) == Verdict.OPTIMAL else None
