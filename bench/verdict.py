"""Judges an answer against the model and its known optimum."""

import math

import numpy as np

from bench.trial import Answer
from pbc.model.check import violations
from pbc.model.model import Model

TOLERANCE = 2e-4  # twice the gap that the solvers are given
OBJECTIVE_TOLERANCE = 1e-6  # between the objective that is stated and that of the solution


def fault_in(answer: Answer, model: Model, optimum: float | None) -> str:
    """What is wrong with the answer; empty if nothing is. An infinite `optimum` means that the model is infeasible."""
    if fault := _solution_fault(answer, model):
        return fault
    objective, bound = answer.objective, answer.bound
    if objective is not None and bound is not None and _worse(model, bound, objective):
        return f"the bound {bound:.10g} is past the solver's own solution, {objective:.10g}"
    if optimum is None:
        return ""
    if math.isinf(optimum):
        feasible = answer.x is not None or answer.status == "unbounded"
        return "the model is known to be infeasible" if feasible else ""
    if answer.status in ("infeasible", "unbounded", "infeasible_or_unbounded"):
        return f"it says {answer.status}, but the optimum is {optimum:.10g}"
    if objective is not None and _worse(model, optimum, objective):
        return f"the objective {objective:.10g} is better than the optimum, {optimum:.10g}"
    if objective is not None and answer.status == "optimal" and _worse(model, objective, optimum):
        return f"it says that {objective:.10g} is optimal, but the optimum is {optimum:.10g}"
    if bound is not None and _worse(model, bound, optimum):
        return f"the bound {bound:.10g} cuts off the optimum, {optimum:.10g}"
    return ""


def _solution_fault(answer: Answer, model: Model) -> str:
    if answer.x is None:
        return "it says optimal, but gives no solution" if answer.status == "optimal" else ""
    if len(answer.x) != model.columns:
        return f"the solution has {len(answer.x)} values for {model.columns} columns"
    x = np.array(answer.x, np.float64)
    if found := violations(model, x):
        return f"the solution violates the {found[0].kind} {found[0].name} by {found[0].amount:.3g}"
    actual, stated = model.objective(x), math.nan if answer.objective is None else answer.objective
    if not math.isclose(stated, actual, rel_tol=OBJECTIVE_TOLERANCE, abs_tol=OBJECTIVE_TOLERANCE):
        return f"it states the objective {stated:.10g}, but its solution has {actual:.10g}"
    return "it says infeasible, but gives a solution" if answer.status == "infeasible" else ""


def _worse(model: Model, value: float, other: float) -> bool:
    """Whether `value` is a worse objective than `other` by more than the tolerance. NaN is."""
    return not model.sense * (value - other) <= TOLERANCE * max(1.0, min(abs(value), abs(other)))
