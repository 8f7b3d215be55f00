"""When each heuristic runs."""

import cython
from cython.cimports.pbc.search.workspace import Workspace


@cython.final
@cython.cclass
class NodeHeuristics:
    def __init__(self, space: Workspace) -> None:
        self.space = space

    def visit(self, bound: cython.double, depth: cython.int) -> cython.bint:
        """Called once at each node whose LP point is fractional. Leaves the bounds and the basis as they were.

        True if the node must be solved again, because the engine's point or the cutoff has changed.
        """
        return False

    def report(self) -> None:
        """Adds its tallies to the workspace's."""
