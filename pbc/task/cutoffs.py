"""What an incumbent and the directives say about which objective values still matter."""

import math
from dataclasses import dataclass

from pbc.directives.table import HUGE, Settings
from pbc.task.problem import Problem

TOLERANCE = 1e-9  # relative: objectives nearer than this are equal
ABSOLUTE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Cutoffs:
    prune: float  # a solution must be below this, and a node whose bound reaches it is gone
    floor: float  # the bound that holds for everything pruned: the incumbent, unless a directive prunes more
    close_enough: float  # a node whose bound reaches this is within the gap; its bound is kept, the node is not


def cutoffs(problem: Problem, incumbent: float) -> Cutoffs:
    """`incumbent` is infinite while there is none. No cutoff rises when it falls."""
    settings = problem.settings
    limit = -settings.lowercutoff if problem.original.maximize else settings.uppercutoff
    limit = math.inf if limit >= HUGE else max(limit, -HUGE)
    prune, floor = limit + 1000 * _noise(limit), limit
    if incumbent == math.inf:
        return Cutoffs(prune, floor, prune)

    if problem.populating:
        # Past a poolgap of 1, the limit would rise as a negative incumbent falls. It is convex, so take both ends.
        least = incumbent if settings.poolgap <= 1 else problem.solved.bound if problem.solved else -HUGE
        limit = max(pool_limit(settings, incumbent), pool_limit(settings, least))
        prune = min(prune, limit + 100 * _noise(limit))
        return Cutoffs(prune, incumbent, prune)

    prune, floor = incumbent - _noise(incumbent), incumbent
    difference = settings.objdifference or settings.relobjdiff * abs(incumbent)
    if difference:
        floor = incumbent - difference
        prune = min(prune, floor + _noise(floor))
    if problem.objective_step:
        step, offset = problem.objective_step, problem.objective_origin
        below = offset + step * (math.ceil((incumbent - offset - 1e-6 * step - _noise(incumbent)) / step) - 1)
        prune = min(prune, below + _step_margin(step, incumbent))
    # The gap is relative to the bound, whose size is at least |incumbent| less the gap itself.
    allowed = max(settings.absmipgap, settings.mipgap * (1 + abs(incumbent)) / (1 + settings.mipgap))
    return Cutoffs(prune, floor, min(prune, incumbent - allowed))


def pool_limit(settings: Settings, best: float) -> float:
    """The greatest objective that the pool keeps beside this one."""
    gap = min(settings.poolagap, settings.poolgap * (1 + abs(best))) if best < math.inf else HUGE
    return best + gap + _noise(best + gap) if gap < HUGE else math.inf


def rounded_up(problem: Problem, bound: float) -> float:
    """The least objective value from `bound` up that an optimum can have."""
    step, offset = problem.objective_step, problem.objective_origin
    if not step or not math.isfinite(bound):
        return bound
    return offset + step * math.ceil((bound - offset - _step_margin(step, bound)) / step)


def relative_gap(incumbent: float, bound: float) -> float:
    return abs(incumbent - bound) / (1 + abs(bound)) if math.isfinite(incumbent - bound) else math.inf


def _noise(value: float) -> float:
    return ABSOLUTE_TOLERANCE + TOLERANCE * abs(value)


def _step_margin(step: float, value: float) -> float:
    return 1e-3 * step + _noise(value)
