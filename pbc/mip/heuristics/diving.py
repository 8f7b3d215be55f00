"""Dives: round a fractional column, propagate, solve the LP again, and so on down (Berthold, 2006)."""

from typing import Any

import cython
from cython.cimports.libc.math import fabs, floor, sqrt
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.lp.engine import CUTOFF, INFEASIBLE, OPTIMAL
from cython.cimports.pbc.mip.heuristics.decisions import Decisions
from cython.cimports.pbc.mip.heuristics.pivoting import run_until
from cython.cimports.pbc.mip.heuristics.trial_point import TrialPoint
from cython.cimports.pbc.mip.state.pseudocosts import Pseudocosts
from cython.cimports.pbc.mip.subproblem import Subproblem
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.memory import double_array

# In the order in which they are first tried. Those that round up lead: they reach a leaf in the fewest steps.
RULES = ("vector length", "switch", "upward", "fractional", "guided", "coefficient", "pseudocost")
VECTOR_LENGTH = cython.declare(cython.int, 0)  # the least cost for each row covered
SWITCH = cython.declare(cython.int, 1)  # the one that continuous columns lean on most, to the side that they need
UPWARD = cython.declare(cython.int, 2)  # the greatest fraction, always up: in assignments that settles the most
FRACTIONAL = cython.declare(cython.int, 3)  # the nearest to a whole number
GUIDED = cython.declare(cython.int, 4)  # the nearest to the incumbent
COEFFICIENT = cython.declare(cython.int, 5)  # the fewest locks
PSEUDOCOST = cython.declare(cython.int, 6)  # the clearest preference of the pseudocosts

RETREATS = cython.declare(cython.int, 3)
NOISE = cython.declare(cython.double, 0.02)  # relative, so that two dives from like nodes differ
LAST = cython.declare(cython.double, 1e9)  # added to the key of a column that can be rounded at no risk
LARGEST_BATCH = cython.declare(cython.double, 0.25)  # share of the fractional columns rounded between two LPs


def dive(rule: str, subproblem: Subproblem, pseudocosts: Pseudocosts, deadline: cython.longlong) -> Any:
    """From the engine's optimal point. The guided rule needs an incumbent. Returns its last optimal point."""
    descent: _Dive = _Dive(subproblem, pseudocosts, rule)
    descent.run(deadline)
    return double_array(descent.last, subproblem.domain.n)


@cython.final
@cython.cclass
class _Dive:
    subproblem: Subproblem
    pseudocosts: Pseudocosts
    point: TrialPoint
    path: Decisions
    ranking: Heap
    source: str
    rule: cython.int
    guide: cython.p_double
    last: cython.p_double
    give: cython.p_double  # for each row, one over its largest coefficient of a continuous column; zero if it has none

    def __init__(self, subproblem: Subproblem, pseudocosts: Pseudocosts, rule: str) -> None:
        self.pseudocosts = pseudocosts
        self.subproblem, self.rule, self.source = subproblem, RULES.index(rule), f"{rule} dive"
        self.point, self.ranking = TrialPoint(subproblem), Heap()
        self.path = Decisions(subproblem, subproblem.integer_count + 10, RETREATS)
        self.point.count_locks()
        self.last = self.point.memory.doubles(subproblem.domain.n)
        if self.rule == GUIDED:
            self.guide = self.point.memory.copy_doubles(subproblem.incumbent.guide())
        if self.rule == SWITCH:
            point: TrialPoint = self.point
            self.give = point.memory.doubles(point.m)
            for i in range(point.m):
                largest = 0.0
                for k in range(point.rows.start[i], point.rows.start[i + 1]):
                    largest = max(largest, fabs(point.rows.value[k]) * (not point.integer[point.rows.index[k]]))
                self.give[i] = 1 / largest if largest else 0.0

    @cython.cfunc
    def run(self, deadline: cython.longlong) -> cython.int:
        subproblem, path, meter = self.subproblem, self.path, self.subproblem.meter
        started, steps, boldness = meter.work, 0, LARGEST_BATCH
        halfway = subproblem.find_open() // 2
        overtime = deadline + (deadline - started)
        while subproblem.find_open():
            memcpy(self.last, subproblem.engine.x, 8 * subproblem.domain.n)
            if subproblem.fractional_count <= halfway and meter.work > started + 0.7 * (deadline - started):
                deadline = overtime  # to give up now would waste more than it saves
            self._rank()
            # Several columns go at once if one LP for each would overrun the budget.
            needed = 2.0 * subproblem.fractional_count * (meter.work - started) / (steps + 1)
            batch = min(needed / max(deadline - meter.work, 1), boldness * subproblem.fractional_count)
            depth = path.depth
            steps += 1
            if meter.work >= deadline or not self._round(cython.cast(cython.int, batch)):
                return 0
            verdict = self._solve(deadline)
            if verdict == INFEASIBLE and path.depth > depth + 1:
                boldness /= 2
                path.keep(depth + 1)
                path.just_flipped = False
                verdict = self._solve(deadline)
            while verdict == INFEASIBLE and meter.work < deadline and path.backtrack():
                verdict = self._solve(deadline)
            if verdict != OPTIMAL:
                return 0
        return subproblem.offer(subproblem.engine.x, self.source)

    @cython.cfunc
    def _solve(self, deadline: cython.longlong) -> cython.int:
        """INFEASIBLE also stands for a bound past the cutoff."""
        subproblem = self.subproblem
        subproblem.sync()
        cutoff = subproblem.cutoff - subproblem.lp.offset
        verdict = run_until(subproblem.engine, cutoff, deadline)
        return (
            INFEASIBLE if verdict == CUTOFF or verdict == OPTIMAL and subproblem.engine.objective >= cutoff else verdict
        )

    @cython.cfunc
    def _round(self, batch: cython.int) -> cython.bint:
        """Rounds the first column of the ranking, and more up to `batch` while propagation agrees."""
        domain, x = self.subproblem.domain, self.subproblem.engine.x
        for _ in range(min(max(batch, 1), self.ranking.size)):
            item = self.ranking.pop()
            j, is_up = item >> 1, item & 1
            if domain.lower[j] < x[j] < domain.upper[j]:
                if not self.path.decide(j, not is_up, floor(x[j]) + is_up):
                    return False
                if self.path.just_flipped:
                    break
        return True

    @cython.cfunc
    def _rank(self) -> cython.int:
        """Under two of the rules a column with no lock on one side comes last, as it can always be rounded."""
        subproblem, locks, x = self.subproblem, self.point.locks, self.subproblem.engine.x
        self.ranking.size = 0
        if self.rule == SWITCH:
            return self._rank_switches()
        for k in range(subproblem.fractional_count):
            j = subproblem.fractional[k]
            fraction = x[j] - floor(x[j])
            is_up: cython.bint = self._goes_up(j, fraction)
            key = self._key(j, is_up, 1 - fraction if is_up else fraction) * (1 + NOISE * subproblem.random.uniform())
            if (self.rule == FRACTIONAL or self.rule == COEFFICIENT) and not (locks[2 * j] and locks[2 * j + 1]):
                key += LAST
            self.ranking.push(key, 2 * j + is_up)
        subproblem.meter.work += 200 + 30 * subproblem.fractional_count
        return 0

    @cython.cfunc
    def _rank_switches(self) -> cython.int:
        """Under a big M, a column's fraction says little of how far the point is from either of its values."""
        subproblem, x = self.subproblem, self.subproblem.engine.x
        self.point.load(x)
        for k in range(subproblem.fractional_count):
            j = subproblem.fractional[k]
            fraction = x[j] - floor(x[j])
            down, up = self._violation(j, -fraction), self._violation(j, 1 - fraction)
            is_up: cython.bint = up < down if up != down else fraction >= 0.5
            self.ranking.push(-fabs(up - down) * (1 + NOISE * subproblem.random.uniform()), 2 * j + is_up)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _violation(self, j: cython.int, step: cython.double) -> cython.double:
        """How far the continuous columns would have to move if column j took this step."""
        point, columns, total = self.point, self.point.columns, 0.0
        for k in range(columns.start[j], point.column_end[j]):
            i = columns.index[k]
            activity = point.activity[i] + step * columns.value[k]
            total += max(activity - point.rows.upper[i], point.rows.lower[i] - activity, 0.0) * self.give[i]
        point.meter.work += 40 + 4 * (point.column_end[j] - columns.start[j])
        return total

    @cython.cfunc
    @cython.exceptval(check=False)
    def _goes_up(self, j: cython.int, fraction: cython.double) -> cython.bint:
        down, up, costs = self.point.locks[2 * j], self.point.locks[2 * j + 1], self.pseudocosts
        if self.rule == COEFFICIENT and down != up:
            return up < down
        if self.rule == PSEUDOCOST and 0.3 < fraction < 0.7:
            return costs.unit_gain(j, True) * (1 - fraction) < costs.unit_gain(j, False) * fraction
        if self.rule == GUIDED:
            return self.guide[j] > self.subproblem.engine.x[j]
        if self.rule == VECTOR_LENGTH:
            return self.point.cost[j] >= 0
        return self.rule == UPWARD or fraction >= 0.5

    @cython.cfunc
    @cython.exceptval(check=False)
    def _key(self, j: cython.int, is_up: cython.bint, distance: cython.double) -> cython.double:
        """The least goes first."""
        point, costs = self.point, self.pseudocosts
        if self.rule == UPWARD or self.rule == GUIDED:
            return distance
        if distance < 0.01:  # so small a step changes little, and there may be thousands like it
            distance += 0.3
        if self.rule == COEFFICIENT:
            return point.locks[2 * j + is_up] + distance
        if self.rule == PSEUDOCOST:
            floor_gain = 0.1 * costs.mean_gain() + 1e-9
            chosen, other = costs.unit_gain(j, is_up) * distance, costs.unit_gain(j, not is_up) * (1 - distance)
            return (chosen + floor_gain) / (other + floor_gain) * sqrt(distance)
        if self.rule == VECTOR_LENGTH:
            return (fabs(point.cost[j]) + 1e-6) * distance / (point.column_end[j] - point.columns.start[j] + 1)
        return distance
