"""What an incumbent and the directives say about which objective values still matter."""

import math
from dataclasses import dataclass

from pbc.directives.table import HUGE, Settings
from pbc.model import numerics
from pbc.task.problem import Problem

ZERO_OBJECTIVE = 1e-10  # stands for an objective of zero in a relative gap, as in CPLEX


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
    prune, floor = _just_above(problem, limit), limit
    if incumbent == math.inf:
        return Cutoffs(prune, floor, prune)

    if problem.populating:
        # Past a poolgap of 1, the limit would rise as a negative incumbent falls. It is convex, so take both ends.
        least = incumbent if settings.poolgap <= 1 else problem.solved.bound if problem.solved else -HUGE
        limit = max(pool_limit(settings, incumbent), pool_limit(settings, least))
        prune = min(prune, _just_above(problem, limit))
        return Cutoffs(prune, incumbent, prune)

    prune, floor = incumbent - tie(problem, incumbent), incumbent
    if incumbent <= (zero := numerics.ZERO * problem.objective_unit) and not problem.objective_step:
        prune = min(prune, -zero)  # no relative gap could close here
    difference = settings.objdifference or settings.relobjdiff * abs(incumbent)
    if difference:
        floor = incumbent - difference
        prune = min(prune, floor + tie(problem, floor))
    # mipgap must hold against |incumbent|, and against 1 + |bound|, which is at least 1 + |incumbent| less the gap.
    allowed = settings.mipgap * min(abs(incumbent), (1 + abs(incumbent)) / (1 + settings.mipgap))
    close_enough = incumbent - min(max(allowed, settings.absmipgap), HUGE)
    if problem.objective_step:
        # The incumbent need not lie on the grid: it may differ from an optimum in what presolve has removed.
        margin = _step_margin(problem, incumbent)
        noise = tie(problem, incumbent) + _last_digits(problem, incumbent)
        prune = min(prune, _grid_point_below(problem, incumbent - noise) + margin)
        close_enough = min(close_enough, _grid_point_below(problem, close_enough) + 2 * margin)
    return Cutoffs(prune, floor, min(prune, close_enough))


def tie(problem: Problem, value: float) -> float:
    """Objectives this near to the value are equal to it."""
    noise = numerics.objective_tie(value, problem.model.offset, problem.objective_unit)
    return (
        min(noise, numerics.STEP_MARGIN * problem.objective_step + math.ulp(value)) if problem.objective_step else noise
    )


def closing_accuracy(problem: Problem, bound: float) -> float:
    """A solution this near to the bound of its node is as good as any there, as far as an LP can tell."""
    noise = tie(problem, bound) - math.ulp(bound)
    accuracy = noise * numerics.LP_ACCURACY / numerics.OBJECTIVE_NOISE
    return min(accuracy, problem.objective_step / 2 or math.inf) + 2 * math.ulp(bound)


def pool_limit(settings: Settings, best: float) -> float:
    """The greatest objective that the pool keeps beside this one."""
    gap = min(settings.poolagap, settings.poolgap * (1 + abs(best))) if best < math.inf else HUGE
    return best + gap + numerics.objective_tie(best + gap) if gap < HUGE else math.inf


def rounded_up(problem: Problem, bound: float) -> float:
    """The least objective value from `bound` up that an optimum can have."""
    step, offset = problem.objective_step, problem.objective_origin
    if not step or not math.isfinite(bound):
        return bound
    return offset + step * math.ceil((bound - offset - _step_margin(problem, bound)) / step)


def relative_gap(incumbent: float, bound: float) -> float:
    return abs(incumbent - bound) / (abs(incumbent) or ZERO_OBJECTIVE) if math.isfinite(incumbent - bound) else math.inf


def _just_above(problem: Problem, limit: float) -> float:
    """A cutoff that keeps the solutions at a limit of the user's."""
    return limit + closing_accuracy(problem, limit) if limit < math.inf else limit


def _grid_point_below(problem: Problem, value: float) -> float:
    step, origin = problem.objective_step, problem.objective_origin
    return origin + step * (math.ceil((value - origin) / step) - 1)


def _step_margin(problem: Problem, value: float) -> float:
    return numerics.STEP_MARGIN * problem.objective_step + _last_digits(problem, value)


def _last_digits(problem: Problem, value: float) -> float:
    return 2 * math.ulp(max(abs(value), abs(problem.objective_origin), abs(problem.model.offset)))
