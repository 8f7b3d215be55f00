"""Mutation (Rothberg, 2007): fix most of the incumbent, at random."""

from pbc.mip.heuristics.neighbourhoods.guides import Guides, Neighbourhood

FIXED_SHARE = 0.7


def mutation(guides: Guides) -> Neighbourhood:
    turns = guides.turns_by_rows() if guides.subproblem.random.below(3) else guides.random()
    return Neighbourhood(guides.ordered(-turns), guides.best, int(FIXED_SHARE * guides.count))
