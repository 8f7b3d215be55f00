"""The local search as a heuristic: where it starts, and how its points become solutions."""

import math

from pbc.mip.heuristics.local_search.search import LocalSearch
from pbc.mip.heuristics.neighbourhoods.fixing import uniforms
from pbc.mip.heuristics.trial_point import submit_point
from pbc.mip.subproblem import Subproblem
from pbc.model.matrix import Floats

OVERTIME = 2  # a walk that keeps finding solutions may take this many times its work
# One that keeps closing this share of the gap may take far more: it is then the fastest way to a good solution.
STRIDE, LONG_OVERTIME = 0.03, 12


def walk_from_zero(subproblem: Subproblem, deadline: int) -> None:
    _walk(subproblem, None, "local search", deadline)


def walk_from_lp(subproblem: Subproblem, deadline: int) -> None:
    x, model = subproblem.engine.primal(), subproblem.problem.model
    _walk(subproblem, x + model.integer * 0.98 * (uniforms(subproblem.random, len(x)) - 0.5), "local search", deadline)


def walk_from_incumbent(subproblem: Subproblem, deadline: int) -> None:
    _walk(subproblem, subproblem.incumbent.guide(), "local improvement", deadline)


def _walk(subproblem: Subproblem, start: Floats | None, source: str, deadline: int) -> None:
    problem, meter = subproblem.problem, subproblem.meter
    seed, work = subproblem.random.below(2**30), deadline - meter.work
    search = LocalSearch(problem.uncut, meter, seed, problem.settings.feasibility, problem.objective_step)
    started, milestone = meter.work, math.inf
    while meter.work < deadline and not subproblem.ending():
        x = search.run(max(min(deadline - meter.work, work // 2), 1), subproblem.cutoff, start)
        if x is None and meter.work < deadline and search.is_void():
            return
        start, cutoff = None, subproblem.cutoff
        if x is not None:
            submit_point(subproblem, x, source, meter.work + work // 2 * (problem.reduced_bound > -math.inf))
        if subproblem.cutoff < cutoff:
            deadline = max(deadline, min(meter.work + work // 2, started + OVERTIME * work))
        if subproblem.cutoff < min(cutoff, milestone) and problem.reduced_bound > -math.inf:
            gap = min(subproblem.cutoff - problem.reduced_bound, abs(subproblem.cutoff))
            milestone = subproblem.cutoff - STRIDE * gap
            patience = max(work, meter.work - started) // 2
            deadline = max(deadline, min(meter.work + patience, started + LONG_OVERTIME * work))
