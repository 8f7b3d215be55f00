"""DINS (Ghosh, 2007): fix where the LP's point is near the incumbent, and allow few changes among the rest."""

from dataclasses import replace

import numpy as np

from pbc.mip.heuristics.neighbourhoods.guides import Guides, Neighbourhood

RADIUS = 10


def dins(guides: Guides) -> Neighbourhood:
    distance = np.abs(guides.lp - guides.best)
    has_changed = np.any([other != guides.best for other in guides.elite], axis=0)
    doubt = np.where(distance < 0.5, 0.1 * distance + 0.25 * has_changed, distance)
    chosen = guides.fixing_agreed(guides.best, doubt, guides.firmness())
    return replace(chosen, radius=RADIUS + int(np.count_nonzero(guides.is_open & (distance >= 0.5))) // 2)
