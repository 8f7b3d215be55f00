"""RENS (Berthold, 2014): fix the columns that are whole in the LP's point, and search the rest."""

import numpy as np

from pbc.mip.heuristics.neighbourhood import firmness, open_integers, ordered, search_neighbourhood
from pbc.mip.workspace import Workspace


def rens(space: Workspace, deadline: int) -> None:
    x, columns = space.engine.primal(), open_integers(space)
    distance = np.abs(x - np.round(x))
    whole = distance <= space.integrality
    order = ordered(space, columns, np.where(whole, -firmness(space), distance))
    search_neighbourhood(space, "RENS", order, np.round(x), int((columns & whole).sum()), deadline)
