"""Solves a model with no integer column."""

import math
from dataclasses import replace

import numpy as np

from pbc.lp.continuous.job import Answer, Job
from pbc.model.basis import Status
from pbc.model.codes import Code
from pbc.model.convexity import is_convex


def solve_continuous(job: Job) -> Answer:
    model = job.model
    if model.quadratic and not is_convex(model.quadratic.scaled(model.sense)):
        return Answer(Code.NONCONVEX_OBJECTIVE)
    lower, upper = model.all_bounds()
    if ((lower > upper) | (lower == math.inf) | (upper == -math.inf)).any():
        return Answer(Code.LP_INFEASIBLE)
    if not model.columns:
        empty = Answer(Code.LP_OPTIMAL, np.zeros(0), np.zeros(model.rows), np.full(model.rows, Status.BASIC, np.int8))
        return empty if job.is_feasible(np.zeros(0)) else Answer(Code.LP_INFEASIBLE)

    # highspy is slow to import, and most MIPs never need it.
    from pbc.lp.continuous.linear import solve_linear
    from pbc.lp.continuous.quadratic import solve_quadratic

    answer = solve_quadratic(job) if model.quadratic else solve_linear(job)
    return replace(answer, basis=None) if answer.code == Code.LP_FAILED else answer
