"""Solves a neighbourhood's sub-MIP, and adapts its size to how the earlier ones ended."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pbc.mip.budgets import Budget
from pbc.mip.heuristics.neighbourhoods.fixing import bounds_after_fixing
from pbc.mip.heuristics.neighbourhoods.guides import Guides, Neighbourhood
from pbc.mip.search_state import SearchState
from pbc.mip.sub_mip import Reach, search_restriction
from pbc.model.changes import changed, with_rows_added
from pbc.model.matrix import Floats, Matrix
from pbc.model.model import Model
from pbc.task.solution import NEXT_BEST

LEAST_FREE, MOST_FREE = 0.04, 0.25  # shares of the integer columns that a neighbourhood of level 0 leaves free
WIDEST = 0.85
GROWTH = 1.4  # of the free columns, with each level
LEVELS = 9  # to either side
CHEAP = 0.25  # share of the budget
PROXIMITY_STEP = 0.1  # of the gap


def search_neighbourhood(
    choose: Callable[[Guides], Neighbourhood], name: str, state: SearchState, deadline: int
) -> None:
    """A sub-MIP that is exhausted widens the next, which follows at once if it was cheap. One that meets its limit in
    vain narrows the next. A very cheap one moves it twice as far, and so does one that never leaves its root."""
    subproblem, meter = state.subproblem, state.meter
    guides = Guides(subproblem, state.task.elite[:NEXT_BEST])
    if not guides.count:
        return
    chosen, account = choose(guides), state.ledger.account(Budget(f"heuristics/{name}"))
    patience = meter.work + (CHEAP if subproblem.has_incumbent else 2 * CHEAP) * (deadline - meter.work)
    natural = min(max(1 - chosen.natural / guides.count, LEAST_FREE), MOST_FREE)
    while True:
        cutoff, free = subproblem.cutoff, min(natural * GROWTH ** min(account.level, LEVELS), WIDEST)
        model = _restricted(state, chosen, int((1 - free) * guides.count), deadline)
        cheap = meter.work + CHEAP * (deadline - meter.work)
        reach, level = search_restriction(state, model, name, deadline), account.level
        if reach is Reach.END:
            account.level = min(level + (1 + (meter.work < cheap)) * (free < WIDEST), LEVELS)
        else:
            account.level = max(level - (subproblem.cutoff == cutoff) - (reach is Reach.ROOT), -LEVELS)
        if account.level <= level or subproblem.cutoff < cutoff or meter.work > patience or subproblem.ending():
            return


def _restricted(state: SearchState, chosen: Neighbourhood, fixed: int, deadline: int) -> Model:
    subproblem, model = state.subproblem, state.problem.model
    lower, upper = bounds_after_fixing(subproblem, chosen.order[:fixed], chosen.values, deadline)
    lower, upper = np.where(model.integer, lower, model.lower), np.where(model.integer, upper, model.upper)
    model = changed(model, lower=lower, upper=upper)
    if not chosen.radius and not chosen.seeks_nearest:
        return model
    at_upper = chosen.values >= upper
    distance = np.where(model.integer & (upper - lower == 1), np.where(at_upper, -1.0, 1.0), 0.0)
    origin = float(distance[distance != 0] @ np.where(at_upper, upper, lower)[distance != 0])
    if chosen.radius:
        return _with_row(model, distance, origin + chosen.radius)
    best = state.incumbent.objective
    step = PROXIMITY_STEP * min(best - state.problem.reduced_bound, abs(best))
    limit = min(subproblem.cutoff, best - step) - model.offset
    return replace(_with_row(model, model.cost, limit), cost=distance, offset=-origin)


def _with_row(model: Model, row: Floats, upper: float) -> Model:
    return with_rows_added(model, Matrix.of(row[None]), [-np.inf], [upper], None)
