"""A search with no LP but at its leaves, as in SAT solvers (Moskewicz and others, 2001).

It propagates rows and conflicts, learns from each failure and jumps back. It branches by activity with phase saving,
and restarts by Luby's sequence. It finds a solution, or proves that there is none.
"""

from typing import Any

import cython
from cython.cimports.libc.math import fabs, floor
from cython.cimports.pbc.lp.engine import CUTOFF, INFEASIBLE, OPTIMAL
from cython.cimports.pbc.mip.conflicts.analysis import Learner
from cython.cimports.pbc.mip.heuristics.pivoting import run_until
from cython.cimports.pbc.mip.state.account import Account
from cython.cimports.pbc.mip.state.conflict_pool import Conflict, ConflictPool, Literal
from cython.cimports.pbc.mip.state.domain import DECIDED, DERIVED, Domain
from cython.cimports.pbc.mip.state.pseudocosts import Pseudocosts
from cython.cimports.pbc.mip.subproblem import LOOK_AHEAD_SLOT, Subproblem
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.memory import Arena

DECAY = cython.declare(cython.double, 0.95)
RESTART_UNIT = cython.declare(cython.int, 64)  # conflicts
LONGEST = 400  # literals of a conflict
HANDED_ON = cython.declare(cython.int, 3)  # so short a conflict goes to the tree
LONGEST_TRAIL = cython.declare(cython.int, 30)  # for each column: wide integers may creep for ever
# What a step of the search leads to
GOING = cython.declare(cython.int, 0)
ENDED = cython.declare(cython.int, 1)
EXHAUSTED = cython.declare(cython.int, 2)


def search_clauses(
    subproblem: Subproblem, pseudocosts: Pseudocosts, account: Account, guide: Any, deadline: int
) -> bool:
    """Over the whole problem, from the values in `guide`. True if it proves that nothing lies below the cutoff."""
    search: _ClauseSearch = _ClauseSearch(subproblem, pseudocosts, account, guide)
    is_exhausted = search.run(deadline)
    if subproblem.learning is not None and not is_exhausted:
        search.hand_on(subproblem.learning.conflicts)
    return is_exhausted


@cython.final
@cython.cclass
class _ClauseSearch:
    subproblem: Subproblem
    domain: Domain
    pool: ConflictPool
    learner: Learner
    order: Heap  # of the columns by activity; an entry is stale unless its key is `queued`
    memory: Arena
    activity: cython.p_double
    queued: cython.p_double
    phase: cython.p_double
    starts: cython.p_int  # the size of the trail before each decision
    depth: cython.int
    deepest: cython.int
    bump: cython.double
    is_complete: cython.bint  # no leaf was left undecided

    def __init__(self, subproblem: Subproblem, pseudocosts: Pseudocosts, account: Account, guide: Any) -> None:
        problem, n = subproblem.problem, subproblem.domain.n
        self.subproblem, self.memory, self.order = subproblem, Arena(), Heap()
        self.domain = Domain(problem.model, problem.model_rows, subproblem.meter, problem.settings.feasibility)
        self.domain.set_cutoff(subproblem.cutoff)
        self.domain.review()
        self.pool = ConflictPool(self.domain, b"", False)
        self.learner = Learner(self.pool, pseudocosts, account, LONGEST)
        self.activity, self.queued = self.memory.doubles(n), self.memory.doubles(n)
        self.phase, self.deepest = self.memory.copy_doubles(guide), 4 * n + 16
        self.starts, self.bump, self.is_complete = self.memory.ints(self.deepest), 1, True
        mean = pseudocosts.total.conflicts / n + 1
        for k in range(subproblem.integer_count):
            j = subproblem.integers[k]
            earlier = (pseudocosts.records[2 * j].conflicts + pseudocosts.records[2 * j + 1].conflicts) / mean
            used = min(self.phase[j] - self.domain.lower[j], 1.0)
            self.activity[j] = 0.01 * (used + earlier / (1 + earlier) + 0.1 * subproblem.random.uniform()) + 1e-9
            self.phase[j] = floor(self.phase[j] + 0.6)
        self._reorder()

    @cython.cfunc
    def run(self, deadline: cython.longlong) -> cython.bint:
        domain, meter = self.domain, self.domain.meter
        outcome: cython.int = GOING
        restarts: cython.int = 1
        left: cython.int = RESTART_UNIT
        while outcome == GOING and meter.work < deadline and not meter.interrupted():
            if not self.pool.propagate():
                self.pool.unsettled_count, left = 0, left - 1
                outcome = self._back_up(self.depth and self.learner.from_propagation())
            elif domain.size > LONGEST_TRAIL * domain.n + 1000 or self.depth == self.deepest:
                outcome = ENDED
            elif not self.depth and self.learner.base < domain.size:
                self._rebase()
            elif left <= 0 and self.depth:
                self._jump_to(0)
            elif left <= 0:
                restarts += 1
                left = RESTART_UNIT * _luby(restarts)
                self.pool.make_room()
                if self.order.size > 3 * domain.n:
                    self._reorder()
            elif not self._decide():
                outcome, left = self._settle_leaf(deadline), left - 1
        return outcome == EXHAUSTED and self.is_complete

    @cython.cfunc
    def hand_on(self, tree: ConflictPool) -> cython.int:
        """Its short conflicts, and the opposite of each bound that holds everywhere."""
        domain = self.domain
        for position in range(self.starts[0] if self.depth else 0 if domain.infeasible else domain.size):
            change = domain.trail + position
            if domain.integer[change.column] and change.reason > domain.model_rows and fabs(change.new) < 2e9:
                beyond: cython.int = cython.cast(cython.int, change.new) + (1 if change.is_upper else -1)
                unit = Literal(2 * change.column + (not change.is_upper), beyond)
                tree.add(cython.address(unit), 1)
        for c in range(self.pool.count):
            conflict: cython.pointer(Conflict) = self.pool.items + c
            if 1 < conflict.length <= HANDED_ON:
                tree.add(self.pool.literals + conflict.first, conflict.length)
        return 0

    @cython.cfunc
    def _decide(self) -> cython.bint:
        """False if every integer is fixed."""
        domain, order = self.domain, self.order
        while order.size:
            key, j = order.entries[0].key, order.entries[0].item
            domain.meter.work += 40
            if key == self.queued[j] and domain.lower[j] < domain.upper[j]:
                value = min(max(self.phase[j], domain.lower[j]), domain.upper[j])
                self.starts[self.depth] = domain.size
                self.depth += 1
                return domain.tighten(j, value < domain.upper[j], value, DECIDED)
            order.pop()
            if key == self.queued[j]:
                self.queued[j] = 0
        return False

    @cython.cfunc
    def _settle_leaf(self, deadline: cython.longlong) -> cython.int:
        """The LP of the continuous columns gives a solution, or a proof to learn from."""
        subproblem, engine, lp, cutoff = (
            self.subproblem,
            self.subproblem.engine,
            self.subproblem.lp,
            self.subproblem.cutoff,
        )
        verdict: cython.int = OPTIMAL
        self.pool.unsettled_count, learnt = 0, False
        if subproblem.integer_count == self.domain.n:
            subproblem.offer(self.domain.lower, "clause search")
        else:
            engine.save(LOOK_AHEAD_SLOT)
            for k in range(subproblem.integer_count):
                j = subproblem.integers[k]
                engine.set_bounds(j, self.domain.lower[j], self.domain.lower[j])
            run_until(engine, cutoff - lp.offset, deadline)
            verdict = lp.estimate(cutoff, 1)
            if verdict == OPTIMAL:
                subproblem.offer(engine.x, "clause search")
            elif self.depth and (verdict == INFEASIBLE or verdict == CUTOFF):
                learnt = self.learner.from_proof(
                    lp.reduced, lp.prover.margin if verdict == INFEASIBLE else lp.bound - cutoff
                )
            engine.restore(LOOK_AHEAD_SLOT)
        self.is_complete = self.is_complete and (verdict == INFEASIBLE or verdict == CUTOFF)
        if subproblem.cutoff < cutoff or not self.is_complete and subproblem.learning is not None:
            return ENDED  # what it would learn from here on might not hold for the tree
        return self._back_up(learnt)

    @cython.cfunc
    def _back_up(self, has_learnt: cython.bint) -> cython.int:
        """To where the newest conflict implies a bound. Without one, the last decision is turned round."""
        if not self.depth:
            return EXHAUSTED
        if not has_learnt:
            last = self.domain.trail[self.starts[self.depth - 1]]
            self._jump_to(self.depth - 1)
            self.domain.tighten(last.column, not last.is_upper, last.new + (1 if last.is_upper else -1), DERIVED)
            return GOING
        conflict: cython.pointer(Conflict) = self.pool.items + self.pool.count - 1
        literals = self.pool.literals + conflict.first
        for position in range(self.starts[self.depth - 1], self.domain.size):
            if self.learner.marks[position] == self.learner.stamp:
                self.activity[self.domain.trail[position].column] += self.bump
        for k in range(1, conflict.length):
            self.activity[literals[k].key >> 1] += self.bump
        self.bump /= DECAY
        if not (first := self._level(literals)):
            return EXHAUSTED
        self._jump_to(min(first - 1, self._level(literals + 1)) if conflict.length > 1 else 0)
        if self.bump > 1e100:
            for j in range(self.domain.n):
                self.activity[j] = self.activity[j] / self.bump + 1e-200
            self.bump = 1
            self._reorder()
        return GOING

    @cython.cfunc
    @cython.exceptval(check=False)
    def _level(self, literal: cython.pointer(Literal)) -> cython.int:
        """The number of decisions that had been made when it came to hold."""
        trail, position = self.domain.trail, self.domain.latest[literal.key]
        while trail[position].new != literal.value:
            position = trail[position].previous
        level = self.depth
        while level and self.starts[level - 1] > position:
            level -= 1
        return level

    @cython.cfunc
    def _jump_to(self, depth: cython.int) -> cython.int:
        domain, size = self.domain, self.starts[depth]
        for position in range(size, domain.size):
            j = domain.trail[position].column
            if domain.integer[j]:
                self.phase[j] = min(max(self.phase[j], domain.lower[j]), domain.upper[j])
                self._queue(j)
        domain.meter.work += 20 * (domain.size - size)
        domain.undo(size)
        self.depth = depth
        return 0

    @cython.cfunc
    def _queue(self, j: cython.int) -> cython.int:
        if self.queued[j] != -self.activity[j]:
            self.queued[j] = -self.activity[j]
            self.order.push(self.queued[j], j)
        return 0

    @cython.cfunc
    def _reorder(self) -> cython.int:
        self.order.size = 0
        for k in range(self.subproblem.integer_count):
            self.queued[self.subproblem.integers[k]] = 0
            self._queue(self.subproblem.integers[k])
        self.domain.meter.work += 30 * self.order.size
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _rebase(self) -> cython.void:
        """What follows from no decision needs no reason, and no place in a conflict."""
        for position in range(self.learner.base, self.domain.size):
            change = self.domain.trail + position
            self.learner.base_bounds[2 * change.column + change.is_upper] = change.new
        self.learner.base = self.domain.size


@cython.cfunc
@cython.exceptval(check=False)
def _luby(number: cython.int) -> cython.int:
    """1, 1, 2, 1, 1, 2, 4, 1..."""
    size: cython.int = 1
    while size < number:
        size = 2 * size + 1
    return (size + 1) // 2 if size == number else _luby(number - size // 2)
