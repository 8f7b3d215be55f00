"""Uses the problem's symmetry at a node."""

import cython
from cython.cimports.pbc.search.workspace import Workspace


@cython.final
@cython.cclass
class SymmetryReducer:
    def __init__(self, space: Workspace) -> None:
        self.space = space

    def reduce(self) -> cython.bint:
        """Called at each node after its branching is propagated. Tightens the domain; False if the node can go."""
        return True

    def report(self) -> None:
        """Adds its tallies to the workspace's."""
