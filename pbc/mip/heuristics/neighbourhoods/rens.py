"""RENS (Berthold, 2014): fix the columns that are whole in the LP's point."""

import numpy as np

from pbc.mip.heuristics.neighbourhoods.guides import Guides, Neighbourhood


def rens(guides: Guides) -> Neighbourhood:
    rounded = np.round(guides.lp)
    return guides.fixing_agreed(rounded, np.abs(guides.lp - rounded), guides.firmness())
