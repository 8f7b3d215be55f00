"""What the large-neighbourhood searches share: how much to fix, learnt from how their sub-MIPs ended (Hendel, 2022)."""

from dataclasses import replace

import numpy as np

from pbc.mip.heuristics.fixing import bounds_after_fixing, uniforms
from pbc.mip.sub_mip import solve_sub_mip
from pbc.mip.workspace import Workspace
from pbc.model.matrix import Flags, Floats, Ints

MOST_FREE = 0.5  # share of the integer columns that a first neighbourhood leaves free
WIDER = (0.0, 0.04, 0.1, 0.18, 0.28, 0.4, 0.52, 0.64, 0.76)  # share of the fixings given up, by level
NARROWER = (1.0, 0.7, 0.5, 0.35, 0.25, 0.17, 0.12, 0.08, 0.05)  # share of the free columns that stay so
CHEAP = 0.25  # share of the budget
# The tallies whose calls and exhausted sub-MIPs give the level. RINS about a solution of RENS is RENS again, so
# those two climb together.
RECORDS = {
    "RENS": "heuristics/RENS or RINS exhausted",
    "RINS": "heuristics/RENS or RINS exhausted",
    "mutation": "heuristics/mutation exhausted",
}


def open_integers(space: Workspace) -> Flags:
    model = space.problem.model
    return np.asarray(model.integer & (model.lower < model.upper))


def incumbent_values(space: Workspace) -> Floats:
    return np.round(np.asarray(space.incumbent.guide(), float))


def ordered(space: Workspace, columns: Flags, keys: Floats) -> Ints:
    """The flagged columns by rising key, and at random among equals."""
    chosen = np.flatnonzero(columns).astype(np.int32)
    space.meter.work += 100 * len(chosen)
    return chosen[np.lexsort((uniforms(space, len(chosen)), keys[chosen]))]


def firmness(space: Workspace) -> Floats:
    """How strongly the LP holds each column at its value, blurred so that neighbourhoods differ."""
    reduced = np.abs(space.lp.reduced_costs())
    return np.asarray(np.where(reduced > 1e-9, reduced, 0) * (1 + uniforms(space, len(reduced))))


def search_neighbourhood(space: Workspace, name: str, order: Ints, values: Floats, natural: int, deadline: int) -> None:
    """Fixes the first `natural` columns of `order` to `values`, or as many as experience suggests, and searches on.

    A sub-MIP that is exhausted widens the next, which follows at once if it was cheap. One that meets its limit in vain
    narrows the next.
    """
    record, model = RECORDS[name], space.problem.model
    patience = space.meter.work + (CHEAP if space.has_incumbent else 2 * CHEAP) * (deadline - space.meter.work)
    while True:
        past, cutoff = space.total(record), space.cutoff
        level = 2 * past.found - past.calls
        fixed = order[: len(order) - _free_count(len(order), natural, level)]
        lower, upper = bounds_after_fixing(space, fixed, values, deadline)
        lower, upper = np.where(model.integer, lower, model.lower), np.where(model.integer, upper, model.upper)
        restricted = replace(model, lower=lower, upper=upper)
        exhausted = solve_sub_mip(space, restricted, space.problem.postsolves, name, deadline)
        if level + 1 < len(WIDER) if exhausted else space.cutoff == cutoff and 1 - level < len(NARROWER):
            space.tally(record, 1, 0, int(exhausted))
        if not exhausted or space.cutoff < cutoff or space.meter.work > patience or level + 1 >= len(WIDER):
            return


def _free_count(count: int, natural: int, level: int) -> int:
    free = min(count - natural, MOST_FREE * count)
    if level < 0:
        return int(free * NARROWER[min(-level, len(NARROWER) - 1)])
    return int(free + WIDER[min(level, len(WIDER) - 1)] * (count - free))
