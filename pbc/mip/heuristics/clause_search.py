"""A search with no LP but at its leaves, as in SAT solvers (Moskewicz and others, 2001).

It propagates rows and conflicts, learns from each failure and jumps back. It branches by activity, and restarts by
Luby's sequence. It finds a solution, or proves that there is none.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import floor
from cython.cimports.pbc.lp.engine import CUTOFF, INFEASIBLE, OPTIMAL
from cython.cimports.pbc.mip.conflicts.analysis import Learner
from cython.cimports.pbc.mip.heuristics.pivoting import run_until
from cython.cimports.pbc.mip.state.account import Account
from cython.cimports.pbc.mip.state.conflict_pool import Conflict, ConflictPool, Literal
from cython.cimports.pbc.mip.state.domain import DECIDED, DERIVED, Domain
from cython.cimports.pbc.mip.state.pseudocosts import Pseudocosts
from cython.cimports.pbc.mip.subproblem import Subproblem
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.memory import Arena, double_array

from pbc.mip.conflicts.sharing import units_of
from pbc.model.errors import DebugSolutionError
from pbc.model.model import Model

DECAY = cython.declare(cython.double, 0.95)
RESTART_UNIT = cython.declare(cython.int, 32)  # conflicts
TARGET_LIFE = cython.declare(cython.int, 32)  # restarts, after which a shorter trail may replace the target
LONGEST = 400  # literals of a conflict
LONGEST_TRAIL = cython.declare(cython.int, 30)  # for each column: wide integers may creep for ever
CACHED_ENTRIES = 100_000  # in a larger matrix, a bound's change also waits for memory
# What a step of the search leads to
GOING = cython.declare(cython.int, 0)
ENDED = cython.declare(cython.int, 1)
EXHAUSTED = cython.declare(cython.int, 2)


def nearest_zero(model: Model) -> Any:
    return np.nan_to_num(np.clip(0.0, model.lower, model.upper))


@cython.final
@cython.cclass
class ClauseSearch:
    """Over the whole problem. It leaves the subproblem's engine with other bounds."""

    subproblem: Subproblem
    domain: Domain
    pool: ConflictPool
    learner: Learner
    order: Heap  # of the columns by activity; an entry is stale unless its key is `queued`
    memory: Arena
    activity: cython.p_double
    queued: cython.p_double
    is_implied: cython.p_uchar  # the user's continuous columns that presolve found whole are decided last
    phase: cython.p_double  # the value that each column last had
    target: cython.p_double  # the same on the longest trail without a conflict (Biere and Fleury, 2020)
    preferred: cython.p_double  # NaN where the phase or the target decides
    seeks_target: cython.bint
    target_size: cython.int
    starts: cython.p_int  # the size of the trail before each decision
    depth: cython.int
    deepest: cython.int
    change_work: cython.int
    bump: cython.double
    is_guessing: cython.bint  # the trail has stepped round a leaf that was left undecided
    lp_deadline: cython.longlong
    restarts: cython.int
    failures: cython.longlong  # learnt from or not
    literals: cython.longlong  # of their conflicts; LONGEST for one that is not learnt

    def __init__(
        self, subproblem: Subproblem, pseudocosts: Pseudocosts, account: Account, lp_deadline: int, known: bytes = b""
    ) -> None:
        """A leaf's LP may outlast its run until `lp_deadline`. `known` is from `learnt`, on the same problem."""
        problem, n = subproblem.problem, subproblem.domain.n
        self.subproblem, self.memory, self.order = subproblem, Arena(), Heap()
        self.domain = Domain(problem.model, problem.model_rows, subproblem.meter, problem.settings.feasibility)
        self.domain.review()
        self.pool = ConflictPool(self.domain, known, True)
        self.learner = Learner(self.pool, pseudocosts, account, LONGEST)
        self.activity, self.queued = self.memory.doubles(n), self.memory.doubles(n)
        self.phase, self.target, self.preferred = self.memory.doubles(n), self.memory.doubles(n), cython.NULL
        is_whole = problem.whole.integer
        for postsolve in problem.postsolves:
            is_whole = is_whole[postsolve.kept_columns]
        self.is_implied, self.deepest = self.memory.copy_bytes(~is_whole), 4 * n + 16
        self.starts, self.bump, self.restarts, self.lp_deadline = self.memory.ints(self.deepest), 1, 1, lp_deadline
        self.change_work = 30 + min(30 * problem.model.matrix.nonzeros // CACHED_ENTRIES, 90)
        mean = pseudocosts.total.conflicts / n + 1
        for k in range(subproblem.integer_count):
            j = subproblem.integers[k]
            earlier = (pseudocosts.records[2 * j].conflicts + pseudocosts.records[2 * j + 1].conflicts) / mean
            self.activity[j] = 0.01 * (earlier / (1 + earlier) + 0.1 * subproblem.random.uniform()) + 1e-9

    def start_from(self, guide: Any) -> None:
        """Sets the phases. The columns that the guide lifts off their lower bounds come a little sooner."""
        arena: Arena = Arena()
        values, subproblem = arena.copy_doubles(guide), self.subproblem
        for k in range(subproblem.integer_count):
            j = subproblem.integers[k]
            self.activity[j] += 0.01 * self.bump * min(max(values[j] - self.domain.lower[j], 0.0), 1.0)
            self.phase[j] = self.target[j] = floor(values[j] + 0.6)
        self.target_size = 0

    def choices(self) -> list[Any]:
        """What steers the decisions and the restarts."""
        n = self.domain.n
        activity = double_array(self.activity, n) / self.bump + 1e-200
        return [activity, double_array(self.phase, n), double_array(self.target, n), self.restarts]

    def set_choices(self, activity: Any, phase: Any, target: Any, restarts: int) -> None:
        self.activity, self.bump, self.restarts = self.memory.copy_doubles(activity), 1, restarts
        self.phase, self.target = self.memory.copy_doubles(phase), self.memory.copy_doubles(target)

    def counts(self) -> tuple[int, int]:
        """The failures, and the literals of their conflicts."""
        return self.failures, self.literals

    def run(self, deadline: cython.longlong, seeks_target: cython.bint, preferred: Any = None) -> cython.bint:
        """Up to the next better solution. True if it proves that nothing lies below the cutoff."""
        arena: Arena = Arena()
        domain, subproblem = self.domain, self.subproblem
        self.preferred = arena.copy_doubles(np.full(domain.n, np.nan) if preferred is None else preferred)
        self.seeks_target = seeks_target
        domain.set_cutoff(subproblem.cutoff)
        self._reorder()
        outcome: cython.int = GOING
        left: cython.int = RESTART_UNIT
        while outcome == GOING and domain.meter.work < deadline and not subproblem.ending():
            if not self.pool.propagate():
                self.pool.unsettled_count, left = 0, left - 1
                outcome = self._back_up(self.depth and self.learner.from_propagation())
            elif domain.size > LONGEST_TRAIL * domain.n + 1000 or self.depth == self.deepest:
                outcome = ENDED
            elif not self.depth and self.learner.base < domain.size:
                self._rebase()
            elif (left <= 0 or self.pool.is_full()) and self.depth:
                left = 0
                self._jump_to(0)
            elif left <= 0:
                left = self._restart()
            elif not self._decide():
                outcome, left = self._settle_leaf(deadline), left - 1
        if self.depth:
            self._jump_to(0)
        self._audit(outcome == EXHAUSTED)
        return outcome == EXHAUSTED

    def learnt(self, longest: cython.int = LONGEST) -> bytes:
        """As conflicts: the opposite of each bound that holds everywhere, and then the others up to this length."""
        domain, bounds = self.domain, []
        for position in range(domain.size):
            change = domain.trail + position
            key: cython.int = 2 * change.column + change.is_upper
            is_learnt: cython.bint = change.reason > domain.model_rows or change.reason == DERIVED
            if is_learnt and domain.latest[key] == position:
                bounds.append((change.column, change.is_upper, change.new))
        return units_of(bounds) + self.pool.up_to(longest)

    @cython.cfunc
    def _audit(self, is_exhausted: cython.bint) -> cython.int:
        subproblem, x = self.subproblem, self.subproblem.debug_solution
        if subproblem.debug_objective < subproblem.cutoff:
            for k in range(subproblem.integer_count):
                j = subproblem.integers[k]
                is_exhausted |= not self.domain.lower[j] - 0.5 < x[j] < self.domain.upper[j] + 0.5
            for c in range(self.pool.count):
                is_exhausted |= self.pool.excludes(c, x)
            if is_exhausted:
                raise DebugSolutionError("the clause search cut off the debug solution")
        return 0

    @cython.cfunc
    def _restart(self) -> cython.int:
        """The conflicts until the next."""
        self.restarts += 1
        if self.restarts % TARGET_LIFE == 0:
            self.target_size = 0
        self.pool.make_room()
        self.domain.set_cutoff(self.subproblem.cutoff)
        if self.order.size > 3 * self.domain.n:
            self._reorder()
        return RESTART_UNIT * _luby(self.restarts)

    @cython.cfunc
    def _decide(self) -> cython.bint:
        """False if every integer is fixed."""
        domain, order = self.domain, self.order
        while order.size:
            key, j = order.entries[0].key, order.entries[0].item
            domain.meter.work += 40
            if key == self.queued[j] and domain.lower[j] < domain.upper[j]:
                value = self.preferred[j]
                if value != value:
                    value = self.target[j] if self.seeks_target else self.phase[j]
                value = min(max(value, domain.lower[j]), domain.upper[j])
                self.starts[self.depth] = domain.size
                self.depth += 1
                return domain.tighten(j, value < domain.upper[j], value, DECIDED)
            order.pop()
            if key == self.queued[j]:
                self.queued[j] = 0
        return False

    @cython.cfunc
    def _settle_leaf(self, deadline: cython.longlong) -> cython.int:
        """The LP of the continuous columns gives a solution, or a proof to learn from. Its basis is kept."""
        subproblem, cutoff = self.subproblem, self.subproblem.cutoff
        engine, lp = subproblem.engine, subproblem.lp
        self.pool.unsettled_count = 0
        if subproblem.integer_count == self.domain.n:
            subproblem.offer(self.domain.lower, "clause search")
        else:
            for k in range(subproblem.integer_count):
                j = subproblem.integers[k]
                engine.set_bounds(j, self.domain.lower[j], self.domain.lower[j])
            run_until(engine, cutoff - lp.offset, max(deadline, self.lp_deadline))
            verdict = lp.estimate(cutoff, 1)
            if verdict == OPTIMAL:
                subproblem.offer(engine.x, "clause search")
            elif verdict == INFEASIBLE or verdict == CUTOFF:
                margin = lp.prover.margin if verdict == INFEASIBLE else lp.bound - cutoff
                return self._back_up(self.depth and self.learner.from_proof(lp.reduced, margin))
        if subproblem.cutoff < cutoff or not self.depth:
            return ENDED
        self.is_guessing = True
        return self._back_up(False)

    @cython.cfunc
    def _back_up(self, has_learnt: cython.bint) -> cython.int:
        """To where the newest conflict implies a bound. Without one, the last decision is turned round."""
        if not self.depth:
            return EXHAUSTED
        self.failures += 1
        if self.seeks_target and self.starts[self.depth - 1] > self.target_size:
            self._move_target(self.starts[self.depth - 1])
        if not has_learnt:
            if self.is_guessing and self.depth == 1:
                return ENDED  # the bound would be taken to hold everywhere
            last = self.domain.trail[self.starts[self.depth - 1]]
            self.literals += LONGEST
            self._jump_to(self.depth - 1)
            self.domain.tighten(last.column, not last.is_upper, last.new + (1 if last.is_upper else -1), DERIVED)
            return GOING
        conflict: cython.pointer(Conflict) = self.pool.items + self.pool.count - 1
        literals = self.pool.literals + conflict.first
        self.literals += conflict.length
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
    def _move_target(self, size: cython.int) -> cython.void:
        domain = self.domain
        for position in range(size):
            j = domain.trail[position].column
            self.target[j] = min(max(self.target[j], domain.lower[j]), domain.upper[j])
        domain.meter.work += 4 * size
        self.target_size = size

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
        domain.meter.work += self.change_work * (domain.size - size)
        domain.undo(size)
        self.depth, self.is_guessing = depth, self.is_guessing and depth > 0
        return 0

    @cython.cfunc
    def _queue(self, j: cython.int) -> cython.int:
        key: cython.double = 1 / self.activity[j] if self.is_implied[j] else -self.activity[j]
        if self.queued[j] != key:
            self.queued[j] = key
            self.order.push(key, j)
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
