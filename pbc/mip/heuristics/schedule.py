"""The tree's gate to the heuristics: a few comparisons at each node, and the portfolio when something is due."""

import cython
from cython.cimports.pbc.mip.workspace import Workspace

from pbc.mip.heuristics.portfolio import Portfolio


@cython.final
@cython.cclass
class NodeHeuristics:
    def __init__(self, space: Workspace) -> None:
        self.space, self.portfolio = space, Portfolio(space)
        self.nodes, self.last_depth, self.last_cutoff = space.total("tree").calls, 2**30, space.cutoff
        self.next_work, self.next_node = self.portfolio.next_work(), self.portfolio.next_node(self.nodes)

    def visit(self, bound: cython.double, depth: cython.int) -> cython.bint:
        """Called once at each node whose LP point is fractional. Leaves the bounds and the basis as they were.

        True if the node must be solved again, because the engine's point or the cutoff has changed.
        """
        space = self.space
        self.nodes += 1
        has_turned: cython.bint = depth <= self.last_depth  # in mid-plunge the tree is itself diving
        self.last_depth = depth
        if self.nodes >= self.next_node:
            self.portfolio.run_on_schedule(self.nodes)
        elif space.cutoff < self.last_cutoff:
            self.portfolio.follow_up()
        elif has_turned and space.meter.work >= self.next_work:
            self.portfolio.run_those_due()
        else:
            return False
        self.next_work, self.next_node = self.portfolio.next_work(), self.portfolio.next_node(self.nodes)
        self.last_cutoff = space.cutoff
        return True

    def report(self) -> None:
        """Nothing is left to add: each heuristic is tallied as it returns."""
