"""The arithmetic of the summaries."""

import math
from collections.abc import Sequence

from bench.trial import FINISHED, Answer

NO_GAP = 1e-6  # relative; an LP bound this near the optimum leaves nothing to close


def shifted_mean(values: Sequence[float], shift: float = 1.0) -> float:
    """The shifted geometric mean, which keeps the smallest values from deciding a ratio."""
    return math.exp(math.fsum(math.log(value + shift) for value in values) / len(values)) - shift


def ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.inf if top else 1.0


def open_gap(answer: Answer) -> float:
    """As pbc's mipgap measures it; infinite with no solution or no bound."""
    if answer.objective is None or answer.bound is None or math.isinf(answer.bound):
        return math.inf
    return abs(answer.objective - answer.bound) / (1 + abs(answer.bound))


def final_gap(answer: Answer) -> float:
    """From 0 for a solved model to 1, which also stands for no solution or no bound."""
    return 0.0 if answer.status in FINISHED else min(open_gap(answer), 1.0)


def gap_closed(lp_bound: float | None, bound: float | None, optimum: float | None) -> float | None:
    """The share of the way from the LP bound to the optimum that `bound` has gone; None if there is no such way."""
    if lp_bound is None or optimum is None or not NO_GAP * max(1.0, abs(optimum)) < abs(optimum - lp_bound) < math.inf:
        return None
    return 0.0 if bound is None else min(max((bound - lp_bound) / (optimum - lp_bound), 0.0), 1.0)


def distance(value: float | None, reference: float | None) -> float:
    """The primal gap of Berthold (2013), from 0 to 1, which also stands for no value. It serves for bounds too."""
    if value is None or reference is None or not math.isfinite(value - reference) or value * reference < 0:
        return 1.0
    return abs(value - reference) / max(abs(value), abs(reference)) if abs(value - reference) > 1e-9 else 0.0


def primal_integral(incumbents: Sequence[Sequence[float]], reference: float | None, limit: float) -> float:
    """The mean, over the time up to the limit, of the distance of the best incumbent so far."""
    total, since, gap = 0.0, 0.0, 1.0
    for seconds, objective in incumbents:
        if seconds < limit:
            total, since, gap = total + gap * (seconds - since), seconds, min(gap, distance(objective, reference))
    return (total + gap * (limit - since)) / limit
