"""Branch and bound over a task's nodes, until they or its budget run out."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pbc.lp.engine import CUTOFF, FAILED, INFEASIBLE, INTERRUPTED, OPTIMAL, UNBOUNDED
from cython.cimports.pbc.mip.branching.brancher import CHOSEN, Brancher
from cython.cimports.pbc.mip.heuristics.schedule import NodeHeuristics
from cython.cimports.pbc.mip.state.domain import DECIDED
from cython.cimports.pbc.mip.symmetry.reducer import SymmetryReducer
from cython.cimports.pbc.mip.tree.frontier import Frontier
from cython.cimports.pbc.mip.tree.node_pool import Node
from cython.cimports.pbc.mip.tree.probing import probe_fractional
from cython.cimports.pbc.mip.workspace import Workspace

from pbc.mip.constraints.enforcer import Enforcer
from pbc.mip.constraints.unbounded import settle_unbounded
from pbc.mip.tree.node_cuts import NodeCuts
from pbc.model.numerics import CONE_ACCURACY
from pbc.task.cutoffs import closing_accuracy

BEST_ESTIMATE = cython.declare(cython.int, 2)
MOST_PASSES = cython.declare(cython.int, 1000)  # of one node; deductions on unbounded integers may never end
NODE_WORK = cython.declare(cython.int, 300)


@cython.final
@cython.cclass
class NodeLoop:
    def __init__(self, space: Workspace) -> None:
        self.space = space
        self.frontier = Frontier(space)
        self.brancher = Brancher(space)
        self.heuristics = NodeHeuristics(space)
        self.symmetry = SymmetryReducer(space)
        self.selection, self.probing = space.settings.nodeselect, space.settings.presolvenode == 2
        self.enforcer: Any = Enforcer(space) if space.problem.extras else None
        self.adds_rows, self.unbounded = self.enforcer is not None and self.enforcer.has_rows, False
        self.cuts = NodeCuts(space)
        self.cuts_due = INFINITY if self.adds_rows else self.cuts.next_work()  # only one may manage the LP's rows
        self.node = Node(-INFINITY, -INFINITY, 0, -1, 0, 0, 0)
        self.nodes = 0
        self.undecided_bound = INFINITY

    def run(self) -> Any:
        """Returns the task's Outcome."""
        space = self.space
        fixed_share = space.fixed_share()
        work_limit: cython.longlong = space.meter.work + space.task.work_limit
        node_limit: cython.longlong = space.task.node_limit
        while self.nodes < node_limit and space.meter.work < work_limit and not space.ending():
            if self.unbounded or self.frontier.is_too_deep() or not self.frontier.next(cython.address(self.node)):
                break
            self.nodes += 1
            space.meter.work += NODE_WORK
            self._process(self._enter())
        blocks = self.frontier.drain()
        self.brancher.report()
        self.heuristics.report()
        self.symmetry.report()
        space.tally("tree", self.nodes, space.meter.work, len(space.incumbent.found))
        return space.outcome(
            blocks=blocks,
            nodes=self.nodes,
            taken=self.frontier.pool.given_taken,
            fixed_share=fixed_share,
            cuts=(self.enforcer if self.adds_rows else self.cuts).worth_sharing(),
            unbounded=self.unbounded,
            dropped_bound=self.frontier.dropped_bound,
            undecided_bound=self.undecided_bound,
        )

    def _enter(self) -> cython.int:
        """Steps from the parent to the node, solves it and learns from the step. Returns the Verdict."""
        space, node = self.space, cython.address(self.node)
        if space.domain.infeasible:
            return INFEASIBLE
        if node.column >= space.domain.n:
            space.disjunctions.branch(node.column - space.domain.n, cython.cast(cython.int, node.value), node.is_up)
        if not 0 <= node.column < space.domain.n:
            return self._solve()
        size = space.domain.size
        bound = floor(node.value) + node.is_up
        space.domain.tighten(node.column, not node.is_up, bound, DECIDED)
        if self.frontier.is_child and space.learning is not None:
            space.propagate()
            space.learning.note_bite(size + 1, space.engine.x)
        verdict = self._solve()
        empty: cython.bint = verdict == INFEASIBLE or verdict == CUTOFF
        space.pseudocosts.add_trial(node.column, node.is_up, max(space.domain.size - size - 1, 0), empty)
        if (verdict == OPTIMAL or verdict == CUTOFF) and node.bound > -INFINITY:
            space.pseudocosts.add_gain(node.column, node.is_up, fabs(bound - node.value), space.lp.bound - node.bound)
        return verdict

    def _solve(self) -> cython.int:
        space = self.space
        if space.propagate() and not self.symmetry.reduce():
            return INFEASIBLE
        verdict = space.solve()
        if verdict == INFEASIBLE or verdict == CUTOFF:
            space.learn(verdict)
        return verdict

    def _process(self, verdict: cython.int) -> cython.int:
        """Closes the node, or branches. It is solved again whenever a deduction cuts its point off."""
        space, node = self.space, cython.address(self.node)
        heuristics_due = True
        cuts_due: cython.bint = not self.frontier.size  # with no sibling waiting, no saved state is lost
        if self.enforcer is not None:
            self.enforcer.begin()
            verdict = self._settle_unbounded() if verdict == UNBOUNDED else verdict
        passes = 0
        while verdict == OPTIMAL:
            node.bound = max(node.bound, space.lp.bound)
            if self._is_closed():
                return 0
            if space.meter.interrupted():  # deductions can creep on with no pivot, where the engine would have asked
                verdict = INTERRUPTED
                break
            passes += 1
            if passes > MOST_PASSES and not self.adds_rows:
                return self._branch_blindly(False, False)
            size = space.domain.size
            if self._enforce(False):
                verdict = self._solve()
                continue
            if space.is_candidate() and space.domain.size == size:
                if not self._enforce(True) and self._settle_candidate():
                    return 0
                verdict = self._solve()
                continue
            if not space.fix_by_reduced_costs() or not space.fix_by_proofs() or not space.propagate():
                return 0
            if self.probing and not probe_fractional(space):
                return 0
            if space.point_is_inside(size):
                if not space.fractional_count:
                    if space.disjunctions.choose_set(space.engine.x, False):
                        return self._branch_on_set()
                elif cuts_due and space.meter.work >= self.cuts_due:
                    self.cuts.separate()
                    cuts_due, self.cuts_due = False, self.cuts.next_work()
                elif heuristics_due and self.heuristics.visit(node.bound, node.depth):
                    heuristics_due = False
                else:
                    self.estimate = self._estimate()
                    if self.brancher.choose(node.bound) == CHOSEN:
                        return self._branch()
            verdict = self._solve() if self.symmetry.count else space.solve()
        if verdict == INTERRUPTED:
            node.column = -1
            return self.frontier.put_back(node)
        if verdict == UNBOUNDED and self.enforcer is None:  # and so is the root's LP, though it did not say so
            self.unbounded = True
        elif verdict != INFEASIBLE and verdict != CUTOFF:
            return self._branch_blindly(False, False)
        return 0

    def _is_closed(self) -> cython.bint:
        if self.node.bound < self.space.close_enough:
            return False
        self.frontier.drop(self.node.bound)
        return True

    def _enforce(self, is_candidate: cython.bint) -> cython.bint:
        """Whether rows were added that cut the point off. A candidate solution waits for its own call."""
        space = self.space
        if not self.adds_rows or not is_candidate and not space.find_fractional() and space.disjunctions is None:
            return False
        if not self.enforcer.separate(is_candidate):
            return False
        self.frontier.note_new_rows()
        return True

    def _settle_candidate(self) -> cython.bint:
        """The point may lean on tolerances, so the node is closed only if a solution meets its bound.

        False if rows were added, and the node must be solved again.
        """
        space, bound = self.space, self.node.bound
        decided = space.offer_lp_point()
        if self._is_closed():
            return True
        accuracy = self._accuracy()
        if space.cutoff - bound <= accuracy:
            self.frontier.drop(bound)
        elif space.problem.populating and space.incumbent.latest - bound <= accuracy:
            if self.brancher.choose_any(True) == CHOSEN:  # the next solution lies in the child without this one
                self.brancher.up_first = space.engine.x[self.brancher.column] < floor(self.brancher.value) + 0.5
                self.estimate = bound
                self._branch()
        elif self.adds_rows and self.enforcer.refine():
            self.frontier.note_new_rows()
            return False
        else:
            self._branch_blindly(True, decided)
        return True

    def _accuracy(self) -> cython.double:
        space, bound = self.space, self.node.bound
        if bound == -INFINITY:
            return 0
        if self.adds_rows:
            return CONE_ACCURACY * (1 + fabs(bound - space.lp.offset)) + closing_accuracy(space.problem, bound)
        return closing_accuracy(space.problem, bound) + space.lp.rounding

    def _is_met(self) -> cython.bint:
        """Whether the best solution is as good as the node's bound, which then closes the node."""
        if self.node.bound < self.space.close_enough and self.space.cutoff - self.node.bound > self._accuracy():
            return False
        self.frontier.drop(self.node.bound)
        return True

    def _settle_leaf(self) -> cython.bint:
        """Whether a node is decided that has no discrete choice left, and whose point gave no solution at its bound.

        If even a second solve gives none, presolve has leant on a tolerance, and may have removed the true optimum.
        """
        space, problem = self.space, self.space.problem
        decided = space.incumbent.offer(space.engine.primal(), "integral LP", must_complete=True)
        space.follow_incumbent()
        if self._is_met() or decided and (problem.populating or not problem.is_presolved):
            return True
        verdict = space.lp.reconsider(space.cutoff)
        if verdict != OPTIMAL:
            return verdict == INFEASIBLE or verdict == CUTOFF or verdict == FAILED and decided
        self.node.bound = max(self.node.bound, space.lp.bound)
        space.offer(space.engine.x, "integral LP")
        return self._is_met()

    def _settle_unbounded(self) -> cython.int:
        """The verdict to go on with; CUTOFF if nothing is left to do."""
        verdict = settle_unbounded(self.space, self.enforcer)
        if self.adds_rows:
            self.frontier.note_new_rows()
        if verdict == UNBOUNDED:
            self.unbounded = True
        elif verdict == FAILED:
            self._branch_blindly(True, False)
        return CUTOFF if verdict == UNBOUNDED or verdict == FAILED else verdict

    def _branch_blindly(self, has_point: cython.bint, decided: cython.bint) -> cython.int:
        """`decided`: the checker or an LP on the original model has dealt with the discrete choices of the point."""
        space, sets = self.space, self.space.disjunctions
        self.estimate = self.node.bound
        if sets is not None and has_point and sets.choose_set(space.engine.x, True):
            return self._branch_on_set()
        if self.brancher.choose_any(has_point) == CHOSEN:
            return self._branch()
        if sets is not None and sets.choose_open_set():
            return self._branch_on_set()
        if has_point and not self.adds_rows and space.lp.bound > -INFINITY:
            decided = self._settle_leaf()
        if not has_point and space.integer_count == space.domain.n:
            decided = space.offer(space.domain.lower, "fixed node")
        if not decided and space.meter.stopped:
            self.node.column = -1
            return self.frontier.put_back(cython.address(self.node))
        if not decided:
            self.undecided_bound = min(self.undecided_bound, self.node.bound)
        return 0

    def _estimate(self) -> cython.double:
        """Of the best solution below the node: by pseudocosts, or by the mean gain for each unit of infeasibility."""
        space, x = self.space, self.space.engine.x
        total = self.node.bound
        for k in range(space.fractional_count if self.selection >= BEST_ESTIMATE else 0):
            j = space.fractional[k]
            if self.selection == BEST_ESTIMATE:
                total += min(self.brancher.expected_gain(j, x[j], False), self.brancher.expected_gain(j, x[j], True))
            else:
                total += space.pseudocosts.mean_gain() * fabs(x[j] - floor(x[j] + 0.5))
        return total

    def _branch(self) -> cython.int:
        brancher = self.brancher
        return self._push_children(
            brancher.column, brancher.value, brancher.up_first, brancher.gains[0], brancher.gains[1]
        )

    def _branch_on_set(self) -> cython.int:
        sets, self.estimate = self.space.disjunctions, self.node.bound
        return self._push_children(self.space.domain.n + sets.chosen, sets.split, sets.up_first, 0, 0)

    def _push_children(
        self, column: cython.int, value: cython.double, up_first: cython.bint, down: cython.double, up: cython.double
    ) -> cython.int:
        """`down` and `up` are the gains that they expect."""
        children = cython.declare(Node[2])
        for is_up in range(2):
            estimate = self.estimate + (up if is_up else down) - min(down, up)
            children[is_up] = Node(self.node.bound, estimate, value, column, is_up, self.node.depth + 1, 0)
        first: cython.int = up_first
        return self.frontier.push_children(cython.address(children[first]), cython.address(children[1 - first]))


def search_subtrees(space: Workspace) -> Any:
    """The Outcome of a tree task."""
    return NodeLoop(space).run() if space.enter_tree() else space.outcome()


def root_blocks(space: Workspace, bound: cython.double) -> Any:
    """The root of the tree as a block, with the engine's basis."""
    frontier: Frontier = Frontier(space)
    node = Node(bound, bound, 0, -1, 0, 0, 0)
    frontier.put_back(cython.address(node))
    return frontier.drain()
