"""A heuristic's path through the subproblem's bounds, with propagation and limited backtracking."""

import cython
from cython.cimports.pbc.mip.heuristics.decisions import Decision
from cython.cimports.pbc.mip.state.domain import DECIDED, Domain
from cython.cimports.pbc.mip.subproblem import Subproblem
from cython.cimports.pbc.native.memory import Arena

CHANGES_PER_COLUMN = cython.declare(cython.int, 20)
UNDO_WORK = cython.declare(cython.double, 2e7)


def longest_trail(domain: Domain) -> cython.double:
    """A path that has set more bounds is given up. On a long row of wide integers each decision moves them all, and
    such a trail would fill memory, and take seconds to undo."""
    undoing_each = 10.0 * domain.n + 2.0 * domain.columns.start[domain.n] + 1
    return domain.size + domain.n * (CHANGES_PER_COLUMN + UNDO_WORK / undoing_each)


@cython.final
@cython.cclass
class Decisions:
    """The stack holds the decisions whose other side is untried. Backtracking brings back the `mark` set before one."""

    def __init__(self, subproblem: Subproblem, flips: cython.int, retreats: cython.int) -> None:
        """A flip takes the other side of the last decision. It is also a retreat if both sides of one have failed."""
        self.subproblem, self.flips_left, self.retreats_left = subproblem, flips, retreats
        self.depth, self.mark, self.capacity, self.just_flipped = 0, 0, 2 * subproblem.integer_count + 100, False
        self.memory, self.longest = Arena(), longest_trail(subproblem.domain)
        self.stack = cython.cast(cython.pointer(Decision), self.memory.take(self.capacity * cython.sizeof(Decision)))

    def decide(self, column: cython.int, is_upper: cython.bint, bound: cython.double) -> cython.bint:
        """Tightens a bound and propagates, backtracking if it must. False if the path is given up."""
        domain = self.subproblem.domain
        if self.depth == self.capacity or domain.size > self.longest or domain.meter.interrupted():
            return False
        self.stack[self.depth] = Decision(column, domain.size, self.mark, is_upper, bound)
        self.depth += 1
        self.just_flipped = False
        domain.tighten(column, is_upper, bound, DECIDED)
        return self.subproblem.propagate() or self.backtrack()

    def backtrack(self) -> cython.bint:
        domain = self.subproblem.domain
        while self.depth and self.flips_left and (self.retreats_left or not self.just_flipped):
            if domain.meter.interrupted():
                break
            self.flips_left -= 1
            self.retreats_left -= self.just_flipped
            self.keep(self.depth - 1)
            last = self.stack + self.depth
            self.mark, self.just_flipped = last.mark, True
            domain.tighten(last.column, not last.is_upper, last.bound + (1 if last.is_upper else -1), DECIDED)
            if self.subproblem.propagate():
                return True
        return False

    def keep(self, depth: cython.int) -> cython.int:
        """Takes back the decisions past the first `depth`, of which there must be one."""
        self.depth = depth
        return self.subproblem.undo(self.stack[depth].trail_size)

    def fix_all(
        self, order: cython.p_int, count: cython.int, wanted: cython.p_double, deadline: cython.longlong
    ) -> cython.bint:
        """Fixes these integer columns in turn, each as near its wanted whole value as the bounds by then allow."""
        lower, upper, meter = self.subproblem.domain.lower, self.subproblem.domain.upper, self.subproblem.meter
        self.mark = 0
        while self.mark < count:
            j = order[self.mark]
            meter.work += 5
            if lower[j] == upper[j]:
                self.mark += 1
                continue
            value = min(max(wanted[j], lower[j]), upper[j])
            if meter.work >= deadline or not self.decide(j, value < upper[j], value):
                return False
        return True
