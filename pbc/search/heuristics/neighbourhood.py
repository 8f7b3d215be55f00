"""What the large-neighbourhood searches share: how much to fix, learnt from how their sub-MIPs ended (Hendel, 2022)."""

from dataclasses import replace

import numpy as np

from pbc.model.matrix import Flags, Floats, Ints
from pbc.search.heuristics.fixing import bounds_after_fixing, uniforms
from pbc.search.heuristics.sub_mip import solve_sub_mip
from pbc.search.workspace import Workspace

MOST_FREE = 0.5  # share of the integer columns that a first neighbourhood leaves free
WIDER = (0.0, 0.04, 0.1, 0.18, 0.28, 0.4, 0.52, 0.64, 0.76)  # share of the fixings given up, by level
NARROWER = (1.0, 0.7, 0.5, 0.35, 0.25, 0.17, 0.12, 0.08, 0.05)  # share of the free columns that stay so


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

    A sub-MIP that was exhausted in vain widens the next, and one that met its limit in vain narrows it.
    """
    record = f"heuristics/{name} exhausted"
    past = space.total(record)
    level = max(min(2 * past.found - past.calls, len(WIDER) - 1), 1 - len(NARROWER))
    free = min(len(order) - natural, MOST_FREE * len(order))
    free = free + WIDER[level] * (len(order) - free) if level >= 0 else free * NARROWER[-level]
    lower, upper = bounds_after_fixing(space, order[: len(order) - int(free)], values, deadline)
    model, cutoff = space.problem.model, space.cutoff
    lower, upper = np.where(model.integer, lower, model.lower), np.where(model.integer, upper, model.upper)
    restricted = replace(model, lower=lower, upper=upper)
    exhausted = solve_sub_mip(space, restricted, space.problem.postsolves, name, deadline)
    if space.cutoff == cutoff:
        space.tally(record, 1, 0, int(exhausted))
