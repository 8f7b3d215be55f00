"""Reliability branching (Achterberg, Koch and Martin, 2005), and the simpler rules of `varselect`."""

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pbc.lp.engine import CUTOFF, INFEASIBLE, ITERATION_LIMIT, OPTIMAL
from cython.cimports.pbc.mip.branching.agreement import Agreement
from cython.cimports.pbc.mip.branching.brancher import CHOSEN, NOTHING_LEFT, TIGHTENED
from cython.cimports.pbc.mip.state.account import Account
from cython.cimports.pbc.mip.state.domain import DECIDED, DERIVED
from cython.cimports.pbc.mip.state.pseudocosts import Pseudocosts
from cython.cimports.pbc.mip.subproblem import LOOK_AHEAD_SLOT, Subproblem
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.memory import Arena

from pbc.mip import budgets
from pbc.mip.branching.priorities import directions, priorities
from pbc.model import numerics

LEAST_FRACTIONAL = cython.declare(cython.int, -1)
AUTOMATIC = cython.declare(cython.int, 0)
MOST_FRACTIONAL = cython.declare(cython.int, 1)
PSEUDOCOSTS = cython.declare(cython.int, 2)
STRONG = cython.declare(cython.int, 3)
REDUCED_COSTS = cython.declare(cython.int, 4)

RELIABLE = cython.declare(cython.double, 8)  # samples after which a pseudocost is trusted
PATIENCE = cython.declare(cython.int, 6)  # candidates in a row that may fail to beat the best
THRIFTY_PATIENCE = cython.declare(cython.int, 2)  # the same once its share is spent
OVERDRAFT = cython.declare(cython.double, 1.25)  # at this multiple of the share, even untried columns are not looked at
# On a wide optimal face neither child moves the bound, and looking ahead teaches nothing.
LP_ACCURACY = cython.declare(cython.double, numerics.LP_ACCURACY)
MOST_FRUITLESS = cython.declare(cython.int, 3)  # such candidates at one node
FRUITLESS_PRICE = cython.declare(cython.int, budgets.FRUITLESS_PRICE)
ITERATIONS = cython.declare(cython.int, 50)  # for a child, under strongit=0
PENALTY_WEIGHT = cython.declare(cython.double, 0.4)  # in a predicted gain; the pseudocost has the rest


@cython.final
@cython.cclass
class Brancher:
    def __init__(self, subproblem: Subproblem, pseudocosts: Pseudocosts, account: Account) -> None:
        self.account = account
        settings = subproblem.problem.settings
        self.subproblem, self.pseudocosts, self.ranking = subproblem, pseudocosts, Heap()
        self.rule, self.memory = settings.varselect, Arena()
        order = priorities(subproblem.problem)
        self.priority = cython.NULL if order is None else self.memory.copy_doubles(order)
        self.direction = self.memory.copy_doubles(directions(subproblem.problem))
        self.most_candidates, self.iteration_limit = settings.strongcand, settings.strongit or ITERATIONS
        self.gains = [0.0, 0.0]
        self.penalties = self.memory.doubles(2 * subproblem.domain.n)
        self.patience = PATIENCE
        self.agreement = Agreement(subproblem.domain)

    def choose(self, bound: cython.double) -> cython.int:
        """Picks among the subproblem's fractional columns. Looking ahead keeps the engine's basis, not its point."""
        subproblem = self.subproblem
        if self.priority:
            self._keep_highest_priority()
        self.gap = min(subproblem.cutoff - bound, 1e30)
        self.has_penalties = self.rule == AUTOMATIC and subproblem.engine.penalties(
            subproblem.fractional, subproblem.fractional_count, self.penalties
        )
        best_merit = self._rank(self._reliability())
        if not self.ranking.size:
            return CHOSEN
        before = subproblem.meter.work
        choice = self._look_ahead(bound, best_merit)
        held = subproblem.holds_debug_solution()
        choice = choice if self.agreement.impose() else TIGHTENED
        subproblem.audit(held, subproblem.domain.infeasible, "what both children of a strong branching imply")
        self.account.work += subproblem.meter.work - before
        return choice

    def sample(self, share: int, shares: int, deadline: int) -> list[tuple[int, bool, float]]:
        """Tries both children on a share of the fractional columns, the most promising first, for their pseudocosts.

        The LP must be optimal. Returns the bounds that exclude the empty children: a column, is_upper and a value.
        """
        subproblem, bound, x = self.subproblem, self.subproblem.lp.bound, self.subproblem.engine.primal()
        bounds: list[tuple[int, bool, float]] = []
        if not subproblem.find_fractional():
            return []
        self.has_penalties = False
        self._rank(INFINITY)
        candidates = [self.ranking.pop() for _ in range(self.ranking.size)]
        subproblem.engine.save(LOOK_AHEAD_SLOT)
        for j in candidates[share::shares]:
            for is_up in True, False:
                if is_up and subproblem.meter.work >= deadline or subproblem.ending():
                    return bounds
                if self._try_child(j, x[j], is_up, bound) == INFINITY:
                    bounds.append((j, is_up, floor(x[j]) + (not is_up)))
        return bounds

    def _rank(self, reliability: cython.double) -> cython.double:
        """Takes the best reliable column and returns its merit, or -1. The others go into `ranking`."""
        subproblem, x = self.subproblem, self.subproblem.engine.x
        self.ranking.size = 0
        best_merit = -1.0
        for k in range(subproblem.fractional_count):
            j = subproblem.fractional[k]
            merit = self._merit(j, x[j])
            if self.pseudocosts.samples(j) < reliability:
                self.ranking.push(-merit, j)
            elif merit > best_merit:
                best_merit, self.column = merit, j
        subproblem.meter.work += 25 * subproblem.fractional_count
        j = self.column if best_merit >= 0 else self.ranking.entries[0].item
        self._take(j, x[j], self._sharper_gain(j, x[j], False), self._sharper_gain(j, x[j], True))
        return best_merit

    def choose_any(self, has_point: cython.bint) -> cython.int:
        """For a node with no fractional column to go by: the least integral one, or else any that is not fixed."""
        subproblem, domain = self.subproblem, self.subproblem.domain
        best = -1.0
        for k in range(subproblem.integer_count):
            j = subproblem.integers[k]
            low, high = domain.lower[j], domain.upper[j]
            if low < high:
                value = min(max(subproblem.engine.x[j] if has_point else 0.0, low), high)
                distance = fabs(value - floor(value + 0.5))
                if distance > best:
                    best = distance
                    self._take(j, value if distance else min(value, high - 1), 0, 0)
        return CHOSEN if best >= 0 else NOTHING_LEFT

    def expected_gain(self, column: cython.int, value: cython.double, is_up: cython.bint) -> cython.double:
        distance = floor(value) + 1 - value if is_up else value - floor(value)
        if self.rule == REDUCED_COSTS and not self.pseudocosts.records[2 * column + is_up].gains:
            return distance * (fabs(self.subproblem.engine.cost[column]) + fabs(self.subproblem.lp.reduced[column]))
        return distance * self.pseudocosts.unit_gain(column, is_up)

    def _sharper_gain(self, column: cython.int, value: cython.double, is_up: cython.bint) -> cython.double:
        """Pseudocosts know the whole gain at other nodes, and a penalty the first part of it at this one."""
        gain = self.expected_gain(column, value, is_up)
        if not self.has_penalties:
            return gain
        distance = floor(value) + 1 - value if is_up else value - floor(value)
        penalty = min(distance * self.penalties[2 * column + is_up], self.gap)
        return gain + PENALTY_WEIGHT * (penalty - gain)

    def _keep_highest_priority(self) -> cython.void:
        fractional, count = self.subproblem.fractional, self.subproblem.fractional_count
        kept: cython.int = 1
        for k in range(1, count):
            if self.priority[fractional[k]] > self.priority[fractional[0]]:
                kept = 0
            if not kept or self.priority[fractional[k]] == self.priority[fractional[0]]:
                fractional[kept] = fractional[k]
                kept += 1
        self.subproblem.fractional_count = kept

    def _merit(self, column: cython.int, value: cython.double) -> cython.double:
        if self.rule == MOST_FRACTIONAL or self.rule == LEAST_FRACTIONAL:
            distance = fabs(value - floor(value + 0.5))
            return distance if self.rule == MOST_FRACTIONAL else 1 - distance
        down, up = self._sharper_gain(column, value, False), self._sharper_gain(column, value, True)
        return self.pseudocosts.score(column, down, up)

    def _take(self, column: cython.int, value: cython.double, down: cython.double, up: cython.double) -> cython.void:
        self.column, self.value = column, value
        self.gains[0], self.gains[1] = down, up
        if self.direction[column]:
            self.up_first = self.direction[column] > 0
        elif down == up:
            self.up_first = value - floor(value) > 0.3
        else:
            self.up_first = up < down

    def _reliability(self) -> cython.double:
        """Columns with fewer samples than this are looked at by strong branching."""
        if self.rule != AUTOMATIC:
            return INFINITY if self.rule == STRONG else 1.0 if self.rule == PSEUDOCOSTS else 0.0
        fine: cython.double = self.account.earned  # for fruitless work, and so negative
        spent, allowed = self.account.work - fine, self.account.allowance() - fine
        self.patience = PATIENCE if spent < allowed else THRIFTY_PATIENCE
        return RELIABLE if spent < allowed else 1.0 if spent < OVERDRAFT * allowed else 0.0

    def _look_ahead(self, bound: cython.double, best_merit: cython.double) -> cython.int:
        subproblem, ranking = self.subproblem, self.ranking
        count = min(ranking.size, self.most_candidates)
        for _ in range(count):  # the candidates and their values move to the spent end of the heap
            j = ranking.pop()
            ranking.entries[ranking.size].item, ranking.entries[ranking.size].key = j, subproblem.engine.x[j]
        subproblem.sync()
        subproblem.engine.save(LOOK_AHEAD_SLOT)
        failures = fruitless = 0
        for k in range(ranking.size + count - 1, ranking.size - 1, -1):
            j, value = ranking.entries[k].item, ranking.entries[k].key
            self.account.calls += 1
            before = subproblem.meter.work
            up = self._try_child(j, value, True, bound)
            down = self._try_child(j, value, False, bound) if up < INFINITY else 0.0
            if max(down, up) == INFINITY:
                self.account.successes += 1
                subproblem.domain.tighten(j, up == INFINITY, floor(value) + (down == INFINITY), DERIVED)
                return TIGHTENED
            merit = self.pseudocosts.score(j, down, up)
            failures += 1
            if merit > best_merit:
                best_merit, failures = merit, 0
                self._take(j, value, down, up)
            if max(down, up) <= LP_ACCURACY * (1 + fabs(bound)):
                fruitless += 1
                self.account.earned -= FRUITLESS_PRICE * (subproblem.meter.work - before)
            if (
                (failures >= self.patience or fruitless >= MOST_FRUITLESS)
                and self.rule != STRONG
                or subproblem.ending()
            ):
                break
        return CHOSEN

    def _try_child(
        self, column: cython.int, value: cython.double, is_up: cython.bint, bound: cython.double
    ) -> cython.double:
        """The gain of the objective in a child; infinite if it is proved empty."""
        subproblem, engine, size = self.subproblem, self.subproblem.engine, self.subproblem.domain.size
        subproblem.domain.tighten(column, not is_up, floor(value) + is_up, DECIDED)
        held = subproblem.holds_debug_solution()
        verdict: cython.int = INFEASIBLE
        if subproblem.propagate():
            subproblem.sync()
            verdict = subproblem.lp.estimate(subproblem.cutoff, self.iteration_limit)
        empty: cython.bint = verdict == INFEASIBLE or verdict == CUTOFF
        subproblem.audit(held, empty, "strong branching")
        self.pseudocosts.add_trial(column, is_up, subproblem.domain.size - size - 1, empty)
        if empty:
            subproblem.learn(verdict)
        else:
            self.agreement.note(is_up, size)
        gain = 0.0
        if verdict == OPTIMAL or verdict == ITERATION_LIMIT or verdict == CUTOFF:
            gain = max(engine.objective + subproblem.lp.offset - bound, 0.0)
            self.pseudocosts.add_gain(column, is_up, fabs(floor(value) + is_up - value), gain)
        if verdict == OPTIMAL and subproblem.is_candidate():
            subproblem.offer(engine.x, "strong branching")
        subproblem.restore(LOOK_AHEAD_SLOT, size)
        return INFINITY if empty else gain
