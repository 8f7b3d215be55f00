"""An unbounded LP says nothing yet of a problem with extras: they may cut its rays off."""

import math
from dataclasses import replace

import numpy as np

from pbc.lp.continuous.rays import recession_lp
from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.lp.relaxation import LpRelaxation
from pbc.mip.constraints.enforcer import Enforcer
from pbc.mip.workspace import Workspace
from pbc.model.matrix import Floats
from pbc.model.model import Model

MOST_ROUNDS = 500
FAR_STEPS = 1e3, 1e6, 1e9  # along a ray, to the points that the lazy callback is shown


def cut_rays(space: Workspace, enforcer: Enforcer) -> tuple[int, Floats | None]:
    """Adds rows until the LP is bounded, or has a ray that no row or cone stops. The verdict, and that ray."""
    for _ in range(MOST_ROUNDS):
        ray = _optimum(space, recession_lp(space.engine.as_model()))
        try:
            if ray is None or not ray.any():
                break
            if not enforcer.cut_ray(ray):
                return Verdict.UNBOUNDED, ray
        except OverflowError:
            break
        if (verdict := space.solve()) != Verdict.UNBOUNDED:
            return verdict, None
    return Verdict.FAILED, None


def settle_unbounded(space: Workspace, enforcer: Enforcer) -> int:
    """UNBOUNDED if the node holds a solution and a ray from it. FAILED leaves a point to branch by in the engine."""
    for _ in range(MOST_ROUNDS):
        verdict, ray = cut_rays(space, enforcer)
        if ray is None:
            return verdict
        if space.point_against(ray):
            break
        lp = space.engine.as_model()
        x = _optimum(space, replace(lp, cost=0 * lp.cost))
        if x is None:
            break
        space.set_point(x)
        if not space.is_candidate():
            break
        is_solution = space.incumbent.admits(x)
        if is_solution and _holds_far_out(space, x, ray):
            space.follow_incumbent()
            return Verdict.UNBOUNDED
        if not (enforcer.cut_ray(ray) if is_solution else enforcer.refine()):
            break
        if (verdict := space.solve()) != Verdict.UNBOUNDED:
            return verdict
    return Verdict.FAILED


def _holds_far_out(space: Workspace, x: Floats, ray: Floats) -> bool:
    """A callback cannot be asked about a ray, only about points on it."""
    problem = space.problem
    if not problem.callbacks or not problem.callbacks.adds_rows:
        return True
    far = (np.where(problem.model.integer, np.round(x + step * ray), x + step * ray) for step in FAR_STEPS)
    return all(space.incumbent.passes_lazy_callback(point) for point in far)


def _optimum(space: Workspace, lp: Model) -> Floats | None:
    relaxation = LpRelaxation(lp, space.meter)
    return relaxation.engine.primal() if relaxation.solve(math.inf) == Verdict.OPTIMAL else None
