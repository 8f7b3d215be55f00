"""Mutation (Rothberg, 2007): fix most of the incumbent, and search the rest. It needs no LP point."""

import numpy as np

from pbc.mip.heuristics.fixing import uniforms
from pbc.mip.heuristics.neighbourhood import incumbent_values, open_integers, ordered, search_neighbourhood
from pbc.mip.workspace import Workspace
from pbc.model.matrix import Floats

FIXED_SHARE = 0.7


def mutate(space: Workspace, deadline: int) -> None:
    order = ordered(space, open_integers(space), -_turns(space))
    best = incumbent_values(space)
    search_neighbourhood(space, "mutation", order, best, int(FIXED_SHARE * len(order)), deadline)


def _turns(space: Workspace) -> Floats:
    """When each column is set free: at random, or with the first of its rows, as few can move without the others."""
    problem = space.problem
    matrix, rows = problem.model.matrix, problem.model.rows - problem.cut_count
    if not rows or space.random.below(3) == 0:
        return np.asarray(uniforms(space, matrix.columns))
    entries, turns = matrix.start[rows], np.ones(matrix.columns)
    np.minimum.at(turns, matrix.index[:entries], uniforms(space, rows)[matrix.entry_rows()[:entries]])
    space.meter.work += 10 * int(entries)
    return turns
