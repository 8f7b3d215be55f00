"""Local branching (Fischetti and Lodi, 2003): only a few binaries may leave the incumbent."""

import numpy as np

from pbc.mip.heuristics.neighbourhoods.guides import Guides, Neighbourhood

RADIUS = 10


def local_branching(guides: Guides) -> Neighbourhood:
    order = guides.ordered(np.abs(guides.lp - guides.best) - np.tanh(guides.firmness()))
    return Neighbourhood(order, guides.best, 0, radius=RADIUS)
