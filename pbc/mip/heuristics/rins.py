"""RINS (Danna, Rothberg and Le Pape, 2005): fix the columns on which the LP's point and the incumbent agree."""

import numpy as np

from pbc.mip.heuristics.neighbourhood import firmness, incumbent_values, open_integers, ordered, search_neighbourhood
from pbc.mip.workspace import Workspace

AGREEMENT = 1e-4


def rins(space: Workspace, deadline: int) -> None:
    best, columns = incumbent_values(space), open_integers(space)
    distance = np.abs(space.engine.primal() - best)
    agreed = distance <= AGREEMENT
    order = ordered(space, columns, np.where(agreed, -firmness(space), distance))
    search_neighbourhood(space, "RINS", order, best, int((columns & agreed).sum()), deadline)
