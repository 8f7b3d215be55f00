"""The tree's gate to the heuristics: a few comparisons at each node, and the portfolio when something is due."""

import cython

from pbc.mip.heuristics.portfolio import Portfolio
from pbc.mip.search_state import SearchState


@cython.final
@cython.cclass
class NodeHeuristics:
    def __init__(self, state: SearchState, most_work: int) -> None:
        self.subproblem, self.portfolio = state.subproblem, Portfolio(state, most_work)
        self.nodes, self.last_depth, self.last_cutoff = state.task.effort.nodes, 2**30, self.subproblem.cutoff
        self.has_callback = state.problem.has_heuristic_callback
        self.next_work, self.next_node = self.portfolio.next_work(), self.portfolio.next_node(self.nodes)

    def visit(self, bound: cython.double, depth: cython.int) -> cython.bint:
        """Called once at each node whose LP point is fractional. Leaves the bounds and the basis as they were.

        True if the node must be solved again, because the engine's point or the cutoff has changed.
        """
        subproblem = self.subproblem
        self.nodes += 1
        if self.has_callback:
            subproblem.incumbent.consult_callback(subproblem.engine.primal())
            subproblem.follow_incumbent()
        has_turned: cython.bint = depth <= self.last_depth  # in mid-plunge the tree is itself diving
        self.last_depth = depth
        if self.nodes >= self.next_node:
            self.portfolio.run_on_schedule(self.nodes)
        elif subproblem.cutoff < self.last_cutoff:
            self.portfolio.follow_up()
        elif has_turned and subproblem.meter.work >= self.next_work:
            self.portfolio.run_those_due()
        else:
            return False
        self.next_work, self.next_node = self.portfolio.next_work(), self.portfolio.next_node(self.nodes)
        self.last_cutoff = subproblem.cutoff
        return True
