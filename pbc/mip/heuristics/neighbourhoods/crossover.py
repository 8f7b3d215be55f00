"""Crossover (Rothberg, 2007): fix the columns on which the incumbent and earlier ones agree."""

import numpy as np

from pbc.mip.heuristics.neighbourhoods.guides import Guides, Neighbourhood


def crossover(guides: Guides) -> Neighbourhood:
    distance = np.sum([np.abs(other - guides.best) for other in guides.elite], axis=0)
    return guides.fixing_agreed(guides.best, distance * (1 + guides.random()), -guides.turns_by_rows())
