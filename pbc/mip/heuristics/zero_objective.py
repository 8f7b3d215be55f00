"""A sub-MIP with no objective. Its presolve may put every capacity at its largest, and drop the rows so eased."""

from dataclasses import replace

import numpy as np

from pbc.mip.search_state import SearchState
from pbc.mip.sub_mip import search_restriction


def ignore_objective(state: SearchState, deadline: int) -> None:
    model = state.problem.uncut
    search_restriction(state, replace(model, cost=np.zeros(model.columns), offset=0.0), "zero objective", deadline)
