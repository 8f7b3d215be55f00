"""Frees what lies around one column in the constraint graph, such as a block of periods or one machine's jobs."""

import numpy as np

from pbc.mip.heuristics.neighbourhoods.fixing import graph_distances
from pbc.mip.heuristics.neighbourhoods.guides import Guides, Neighbourhood

FIXED_SHARE = 0.85


def constraint_graph(guides: Guides) -> Neighbourhood:
    """The centre is a column that the incumbent uses, if there is any."""
    is_used = guides.best != guides.model.lower
    centre = int(np.argmax((guides.random() + is_used) * guides.is_open))
    distances = graph_distances(guides.subproblem, centre)
    return Neighbourhood(guides.ordered(-distances), guides.best, int(FIXED_SHARE * guides.count))
