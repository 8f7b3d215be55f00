"""Solves a model with no integer column."""

import math
from dataclasses import replace

import numpy as np

from pbc.directives.table import METHOD_FLAGS
from pbc.lp.continuous.by_network import by_network
from pbc.lp.continuous.confirm import confirmed
from pbc.lp.continuous.contained import contained, is_large_for_highs, unanswered
from pbc.lp.continuous.job import Answer, ContinuousJob
from pbc.model.basis import Status
from pbc.model.codes import Code
from pbc.model.convexity import is_convex, quick_convexity
from pbc.model.matrix import Matrix
from pbc.process.apart import Caller, Died, Stopped, apart


def solve_continuous(job: ContinuousJob) -> Answer:
    model = job.model
    try:
        if model.quadratic and not _is_convex(model.quadratic.scaled(model.sense), job):
            return Answer(Code.NONCONVEX_OBJECTIVE)
    except (Stopped, Died) as ending:
        return unanswered(ending)
    lower, upper = model.all_bounds()
    if ((lower > upper) | (lower == math.inf) | (upper == -math.inf)).any():
        return Answer(Code.LP_INFEASIBLE)
    if not model.columns:
        empty = Answer(Code.LP_OPTIMAL, np.zeros(0), np.zeros(model.rows), np.full(model.rows, Status.BASIC, np.int8))
        return empty if job.is_feasible(np.zeros(0)) else Answer(Code.LP_INFEASIBLE)

    if not model.quadratic and _looks_for_network(job) and (found := by_network(job, must_be_whole=True)):
        if found.code != Code.LP_FAILED:
            return confirmed(job, found)
        left = replace(job.settings, netopt=0, lpiterlim=job.settings.lpiterlim - found.iterations)
        rest = solve_continuous(replace(job, model=replace(model, basis=found.basis), settings=left))
        return replace(rest, iterations=found.iterations + rest.iterations)

    # highspy is slow to import, and most MIPs never need it.
    from pbc.lp.continuous.linear import solve_linear
    from pbc.lp.continuous.quadratic import solve_quadratic

    if model.quadratic:
        answer = solve_quadratic(job)
    else:  # a cap on its work must be asked at every pivot
        answer = contained(is_large_for_highs(model) and job.outrun is None, solve_linear, job)
        answer = confirmed(job, answer)
    return replace(answer, basis=None) if answer.code == Code.LP_FAILED else answer


def _looks_for_network(job: ContinuousJob) -> bool:
    """A method or a basis that the user has given comes first, unless netopt insists."""
    settings = job.settings
    is_free = not any(getattr(settings, flag) for flag in METHOD_FLAGS[1:]) or settings.netopt >= 2
    return bool(settings.netopt) and is_free and job.model.basis is None and not settings.has_objective_limit


def _is_convex(form: Matrix, job: ContinuousJob) -> bool:
    verdict = quick_convexity(form, job.should_stop)
    return apart(_in_child, form, should_stop=job.should_stop) if verdict is None else verdict


def _in_child(caller: Caller, form: Matrix) -> bool:
    return is_convex(form)
