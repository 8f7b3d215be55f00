"""RINS (Danna, Rothberg and Le Pape, 2005): fix the columns on which the LP's point and the incumbent agree."""

import numpy as np

from pbc.mip.heuristics.neighbourhoods.guides import Guides, Neighbourhood


def rins(guides: Guides) -> Neighbourhood:
    return guides.fixing_agreed(guides.best, np.abs(guides.lp - guides.best), guides.firmness())
