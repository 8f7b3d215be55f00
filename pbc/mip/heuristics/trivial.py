"""Every switch on, as in a network with all its lines, and failing that every switch off.

Presolve turns the big-M rows that are left into plain ones, so the LP is far easier than the search's own.
"""

import numpy as np

from pbc.mip.heuristics.neighbourhoods.fixing import bounds_after_fixing, uniforms
from pbc.mip.search_state import SearchState
from pbc.mip.sub_mip import search_restriction
from pbc.model.changes import changed


def try_the_bounds(state: SearchState, deadline: int) -> None:
    subproblem, model = state.subproblem, state.problem.uncut
    cutoff, integers = subproblem.cutoff, np.flatnonzero(model.integer).astype(np.int32)
    order = integers[np.argsort(uniforms(subproblem.random, len(integers)))]
    for ends in model.upper, model.lower:
        if subproblem.cutoff < cutoff or state.meter.work >= deadline:
            return
        lower, upper = bounds_after_fixing(subproblem, order, np.where(np.isfinite(ends), ends, 0.0), deadline)
        lower, upper = np.where(model.integer, lower, model.lower), np.where(model.integer, upper, model.upper)
        search_restriction(state, changed(model, lower=lower, upper=upper), "trivial", deadline, is_warm=False)
