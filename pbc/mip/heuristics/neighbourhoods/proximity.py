"""Proximity search (Fischetti and Monaci, 2014): the solution nearest to the incumbent that is clearly better."""

from pbc.mip.heuristics.neighbourhoods.guides import Guides, Neighbourhood


def proximity(guides: Guides) -> Neighbourhood:
    return Neighbourhood(guides.ordered(-guides.turns_by_rows()), guides.best, 0, seeks_nearest=True)
