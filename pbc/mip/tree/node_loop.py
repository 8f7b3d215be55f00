"""Branch and bound over a task's nodes, until they or its budget run out."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pbc.lp.engine import CUTOFF, FAILED, INFEASIBLE, INTERRUPTED, OPTIMAL, UNBOUNDED
from cython.cimports.pbc.mip.branching.brancher import CHOSEN, Brancher
from cython.cimports.pbc.mip.heuristics.schedule import NodeHeuristics
from cython.cimports.pbc.mip.state.domain import DECIDED
from cython.cimports.pbc.mip.state.prober import Prober
from cython.cimports.pbc.mip.subproblem import Subproblem
from cython.cimports.pbc.mip.symmetry.reducer import SymmetryReducer
from cython.cimports.pbc.mip.tree.cut_watch import CutWatch
from cython.cimports.pbc.mip.tree.frontier import Frontier
from cython.cimports.pbc.mip.tree.node_pool import Node
from cython.cimports.pbc.mip.tree.probing import probe_fractional

from pbc.mip import budgets
from pbc.mip.constraints.enforcer import Enforcer
from pbc.mip.constraints.unbounded import settle_unbounded
from pbc.mip.search_state import SearchState
from pbc.mip.tree.node_cuts import NodeCuts
from pbc.model.numerics import CONE_ACCURACY
from pbc.task.cutoffs import closing_accuracy
from pbc.task.messages import TreeOutcome
from pbc.task.steps import Subtrees

BEST_ESTIMATE = cython.declare(cython.int, 2)
MOST_PASSES = cython.declare(cython.int, 1000)  # of one node; deductions on unbounded integers may never end
NODE_WORK = cython.declare(cython.int, 300)
OVERTIME, LEAST_OVERTIME = 4, 1_000_000_000  # times a task's budget, and in work


@cython.final
@cython.cclass
class NodeLoop:
    def __init__(self, state: SearchState, step: Subtrees) -> None:
        subproblem: Subproblem = state.subproblem
        self.state, self.step, self.subproblem, self.pseudocosts = state, step, subproblem, state.pseudocosts
        self.frontier = Frontier(subproblem, step, state.task.effort.nodes, state.task.idle_cuts)
        self.watch = CutWatch(state.problem_with_all_cuts, state.task.idle_cuts, subproblem.engine)
        self.brancher = Brancher(subproblem, state.pseudocosts, state.ledger.account(budgets.STRONG_BRANCHING))
        self.heuristics = NodeHeuristics(state, step.heuristic_work)
        self.symmetry = SymmetryReducer(subproblem)
        self.selection = state.settings.nodeselect
        self.prober = Prober(subproblem.domain) if state.settings.presolvenode == 2 else None
        self.enforcer: Any = Enforcer(subproblem, state.task.cuts, state.ledger) if state.problem.extras else None
        self.adds_rows, self.unbounded = self.enforcer is not None and self.enforcer.has_rows, False
        self.cuts = NodeCuts(subproblem, state.task.cuts, state.ledger.account(budgets.NODE_CUTS))
        self.cuts_due = INFINITY if self.adds_rows else self.cuts.next_work()  # only one may manage the LP's rows
        self.node = Node(-INFINITY, -INFINITY, 0, -1, 0, 0, 0)
        self.nodes = 0
        self.undecided_bound = INFINITY

    def run(self) -> Any:
        """Returns the task's TreeOutcome."""
        subproblem = self.subproblem
        fixed_share = subproblem.fixed_share()
        work_limit: cython.longlong = subproblem.meter.work + self.step.work_limit
        node_limit: cython.longlong = self.step.node_limit
        while self.nodes < node_limit and subproblem.meter.work < work_limit and not subproblem.ending():
            if self.unbounded or self.frontier.is_too_deep() or not self.frontier.next(cython.address(self.node)):
                break
            self.nodes += 1
            subproblem.meter.work += NODE_WORK
            self._process(self._enter())
            if self.nodes == 1 and self.state.task.helpers:
                subproblem.meter.stop_at(subproblem.meter.work + _longest(self.state))
        blocks = self.frontier.drain()
        learning, ledger = subproblem.learning, self.state.ledger
        if learning is not None:
            learning.settle_accounts(self.nodes)
        self.symmetry.report(ledger)
        ledger.tally("tree", self.nodes, subproblem.meter.work, len(subproblem.incumbent.found))
        return TreeOutcome(
            **self.state.sums(),
            conflicts=b"" if learning is None else learning.worth_sharing(),
            blocks=blocks,
            nodes=self.nodes,
            taken=self.frontier.pool.given_taken,
            fixed_share=fixed_share,
            cuts=(self.enforcer if self.adds_rows else self.cuts).worth_sharing(),
            binding_cuts=self.watch.binding() if self.enforcer is None else b"",
            unbounded=self.unbounded,
            dropped_bound=self.frontier.dropped_bound,
            undecided_bound=self.undecided_bound,
        )

    def _enter(self) -> cython.int:
        """Steps from the parent to the node, solves it and learns from the step. Returns the Verdict."""
        subproblem, node = self.subproblem, cython.address(self.node)
        if subproblem.domain.infeasible:
            return INFEASIBLE
        if node.column >= subproblem.domain.n:
            subproblem.disjunctions.branch(
                node.column - subproblem.domain.n, cython.cast(cython.int, node.value), node.is_up
            )
        if not 0 <= node.column < subproblem.domain.n:
            return self._solve()
        size = subproblem.domain.size
        bound = floor(node.value) + node.is_up
        subproblem.domain.tighten(node.column, not node.is_up, bound, DECIDED)
        if self.frontier.is_child and subproblem.learning is not None:
            subproblem.propagate()
            subproblem.learning.note_deductions(size + 1, subproblem.engine.x)
        verdict = self._solve()
        empty: cython.bint = verdict == INFEASIBLE or verdict == CUTOFF
        self.pseudocosts.add_trial(node.column, node.is_up, max(subproblem.domain.size - size - 1, 0), empty)
        if (verdict == OPTIMAL or verdict == CUTOFF) and node.bound > -INFINITY:
            self.pseudocosts.add_gain(
                node.column, node.is_up, fabs(bound - node.value), subproblem.lp.bound - node.bound
            )
        return verdict

    def _solve(self) -> cython.int:
        subproblem = self.subproblem
        if subproblem.propagate() and not self.symmetry.reduce():
            return INFEASIBLE
        verdict = subproblem.solve()
        if verdict == INFEASIBLE or verdict == CUTOFF:
            subproblem.learn(verdict)
        return verdict

    def _process(self, verdict: cython.int) -> cython.int:
        """Closes the node, or branches. It is solved again whenever a deduction cuts its point off."""
        subproblem, node = self.subproblem, cython.address(self.node)
        heuristics_due = True
        cuts_due: cython.bint = not self.frontier.size  # with no sibling waiting, no saved state is lost
        if self.enforcer is not None:
            self.enforcer.begin()
            verdict = self._settle_unbounded() if verdict == UNBOUNDED else verdict
        passes = 0
        if verdict == OPTIMAL or verdict == CUTOFF:
            self.watch.observe()
        while verdict == OPTIMAL:
            node.bound = max(node.bound, subproblem.lp.bound)
            if self._is_closed():
                return 0
            if (
                subproblem.meter.interrupted()
            ):  # deductions can creep on with no pivot, where the engine would have asked
                verdict = INTERRUPTED
                break
            passes += 1
            if passes > MOST_PASSES and not self.adds_rows:
                return self._branch_blindly(False, False)
            size = subproblem.domain.size
            if self._enforce(False):
                verdict = self._solve()
                continue
            if subproblem.is_candidate() and subproblem.domain.size == size:
                if not self._enforce(True) and self._settle_candidate():
                    return 0
                verdict = self._solve()
                continue
            if not subproblem.fix_by_reduced_costs() or not subproblem.fix_by_proofs() or not subproblem.propagate():
                return 0
            if self.prober is not None and not probe_fractional(subproblem, self.prober):
                return 0
            if subproblem.point_is_inside(size):
                if not subproblem.fractional_count:
                    if subproblem.disjunctions.choose_set(subproblem.engine.x, False):
                        return self._branch_on_set()
                elif cuts_due and subproblem.meter.work >= self.cuts_due:
                    self.cuts.separate()
                    cuts_due, self.cuts_due = False, self.cuts.next_work()
                elif heuristics_due and self.heuristics.visit(node.bound, node.depth):
                    heuristics_due = False
                else:
                    self.estimate = self._estimate()
                    if self.brancher.choose(node.bound) == CHOSEN:
                        return self._branch()
            verdict = self._solve() if self.symmetry.count else subproblem.solve()
        if verdict == INTERRUPTED:
            node.column = -1
            return self.frontier.put_back(node)
        if verdict == UNBOUNDED and self.enforcer is None:  # and so is the root's LP, though it did not say so
            self.unbounded = True
        elif verdict != INFEASIBLE and verdict != CUTOFF:
            return self._branch_blindly(False, False)
        return 0

    def _is_closed(self) -> cython.bint:
        if self.node.bound < self.subproblem.close_enough:
            return False
        self.frontier.drop(self.node.bound)
        return True

    def _enforce(self, is_candidate: cython.bint) -> cython.bint:
        """Whether rows were added that cut the point off. A candidate solution waits for its own call."""
        subproblem = self.subproblem
        if (
            not self.adds_rows
            or not is_candidate
            and not subproblem.find_fractional()
            and subproblem.disjunctions is None
        ):
            return False
        if not self.enforcer.separate(is_candidate):
            return False
        self.frontier.note_new_rows()
        return True

    def _settle_candidate(self) -> cython.bint:
        """The point may lean on tolerances, so the node is closed only if a solution meets its bound.

        False if rows were added, and the node must be solved again.
        """
        subproblem, bound = self.subproblem, self.node.bound
        decided = subproblem.offer_lp_point()
        if self._is_closed():
            return True
        accuracy = self._accuracy()
        if subproblem.cutoff - bound <= accuracy:
            self.frontier.drop(bound)
        elif subproblem.problem.populating and subproblem.incumbent.latest - bound <= accuracy:
            if self.brancher.choose_any(True) == CHOSEN:  # the next solution lies in the child without this one
                self.brancher.up_first = subproblem.engine.x[self.brancher.column] < floor(self.brancher.value) + 0.5
                self.estimate = bound
                self._branch()
        elif self.adds_rows and self.enforcer.refine():
            self.frontier.note_new_rows()
            return False
        else:
            self._branch_blindly(True, decided)
        return True

    def _accuracy(self) -> cython.double:
        subproblem, bound = self.subproblem, self.node.bound
        if bound == -INFINITY:
            return 0
        if self.adds_rows:
            return CONE_ACCURACY * (1 + fabs(bound - subproblem.lp.offset)) + closing_accuracy(
                subproblem.problem, bound
            )
        return closing_accuracy(subproblem.problem, bound) + subproblem.lp.rounding

    def _is_met(self) -> cython.bint:
        """Whether the best solution is as good as the node's bound, which then closes the node."""
        if (
            self.node.bound < self.subproblem.close_enough
            and self.subproblem.cutoff - self.node.bound > self._accuracy()
        ):
            return False
        self.frontier.drop(self.node.bound)
        return True

    def _settle_leaf(self) -> cython.bint:
        """Whether a node is decided that has no discrete choice left, and whose point gave no solution at its bound.

        If even a second solve gives none, presolve has leant on a tolerance, and may have removed the true optimum.
        """
        subproblem, problem = self.subproblem, self.subproblem.problem
        decided = subproblem.incumbent.offer(subproblem.engine.primal(), "integral LP", must_complete=True)
        subproblem.follow_incumbent()
        if self._is_met() or decided and (problem.populating or not problem.is_presolved):
            return True
        return self._settle_by(subproblem.lp.reconsider(subproblem.cutoff), decided)

    def _settle_by(self, verdict: cython.int, if_failed: cython.bint) -> cython.bint:
        """Whether this verdict of a leaf's LP decides the leaf."""
        subproblem = self.subproblem
        if verdict != OPTIMAL:
            return verdict == INFEASIBLE or verdict == CUTOFF or verdict == FAILED and if_failed
        self.node.bound = max(self.node.bound, subproblem.lp.bound)
        subproblem.offer(subproblem.engine.x, "integral LP")
        return self._is_met()

    def _settle_unbounded(self) -> cython.int:
        """The verdict to go on with; CUTOFF if nothing is left to do."""
        verdict = settle_unbounded(self.subproblem, self.enforcer)
        if self.adds_rows:
            self.frontier.note_new_rows()
        if verdict == UNBOUNDED:
            self.unbounded = True
        elif verdict == FAILED:
            self._branch_blindly(True, False)
        return CUTOFF if verdict == UNBOUNDED or verdict == FAILED else verdict

    def _branch_blindly(self, has_point: cython.bint, decided: cython.bint) -> cython.int:
        """`decided`: the checker or an LP on the original model has dealt with the discrete choices of the point."""
        subproblem, sets = self.subproblem, self.subproblem.disjunctions
        self.estimate = self.node.bound
        if sets is not None and has_point and sets.choose_set(subproblem.engine.x, True):
            return self._branch_on_set()
        if self.brancher.choose_any(has_point) == CHOSEN:
            return self._branch()
        if sets is not None and sets.choose_open_set():
            return self._branch_on_set()
        if has_point and not self.adds_rows and subproblem.lp.bound > -INFINITY:
            decided = self._settle_leaf()
        if not has_point and subproblem.integer_count == subproblem.domain.n:
            decided = subproblem.offer(subproblem.domain.lower, "fixed node")
        elif not has_point and not subproblem.lp.is_small():
            decided = self._settle_by(subproblem.lp.solve_exactly(subproblem.cutoff), False)
        if not decided and subproblem.meter.stopped:
            self.node.column = -1
            return self.frontier.put_back(cython.address(self.node))
        if not decided:
            self.undecided_bound = min(self.undecided_bound, self.node.bound)
        return 0

    def _estimate(self) -> cython.double:
        """Of the best solution below the node: by pseudocosts, or by the mean gain for each unit of infeasibility."""
        subproblem, x = self.subproblem, self.subproblem.engine.x
        total = self.node.bound
        for k in range(subproblem.fractional_count if self.selection >= BEST_ESTIMATE else 0):
            j = subproblem.fractional[k]
            if self.selection == BEST_ESTIMATE:
                total += min(self.brancher.expected_gain(j, x[j], False), self.brancher.expected_gain(j, x[j], True))
            else:
                total += self.pseudocosts.mean_gain() * fabs(x[j] - floor(x[j] + 0.5))
        return total

    def _branch(self) -> cython.int:
        brancher = self.brancher
        return self._push_children(
            brancher.column, brancher.value, brancher.up_first, brancher.gains[0], brancher.gains[1]
        )

    def _branch_on_set(self) -> cython.int:
        sets, self.estimate = self.subproblem.disjunctions, self.node.bound
        return self._push_children(self.subproblem.domain.n + sets.chosen, sets.split, sets.up_first, 0, 0)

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


def _longest(state: SearchState) -> Any:
    """The work at which a node is cut short, and left open with its basis, since other workers may be waiting.

    That loses part of its LP's progress, so a task's first node is spared.
    """
    task: Any = state.task
    elapsed = task.effort.root_work + task.effort.tree_work // (task.helpers + 1)
    return max(OVERTIME * task.step.work_limit, elapsed // 2, LEAST_OVERTIME)


def search_subtrees(state: SearchState, step: Subtrees) -> Any:
    """The TreeOutcome."""
    if not state.subproblem.enter_tree(state.task.conflicts, state.pseudocosts, state.ledger):
        return TreeOutcome(**state.sums())
    return NodeLoop(state, step).run()


def root_blocks(subproblem: Subproblem, bound: cython.double) -> Any:
    """The root of the tree as a block, with the engine's basis."""
    frontier: Frontier = Frontier(subproblem, Subtrees(()), 0)
    node = Node(bound, bound, 0, -1, 0, 0, 0)
    frontier.put_back(cython.address(node))
    return frontier.drain()
