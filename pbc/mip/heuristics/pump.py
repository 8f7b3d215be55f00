"""The objective feasibility pump (Achterberg and Berthold, 2007), rounding with propagation (Fischetti and Salvagnin,
2009). It alternates between the LP's point nearest to a rounding, and the rounding of that point."""

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor, sqrt
from cython.cimports.pbc.lp.engine import OPTIMAL, Engine
from cython.cimports.pbc.mip.heuristics.decisions import Decisions
from cython.cimports.pbc.mip.heuristics.pivoting import run_until
from cython.cimports.pbc.mip.heuristics.trial_point import TrialPoint
from cython.cimports.pbc.mip.subproblem import Subproblem
from cython.cimports.pbc.native.heap import Heap

from pbc.lp.choice import engine_for
from pbc.model import numerics

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)
GOOD_SOLUTION = cython.declare(cython.int, 2)  # the value of fpheur
QUICK_FADE = cython.declare(cython.double, 0.6)  # what a round leaves of the objective's weight
SLOW_FADE = cython.declare(cython.double, 0.9)
ROUNDS = cython.declare(cython.int, 200)
FLIPS = cython.declare(cython.int, 20)  # about this many columns change when a rounding comes back
MEMORY = cython.declare(cython.int, 30)  # rounds


def pump(subproblem: Subproblem, deadline: cython.longlong) -> None:
    """From the engine's optimal point. Its LPs run in an engine of their own, as their costs differ."""
    search: _Pump = _Pump(subproblem)
    search.run(deadline)
    subproblem.engine.iterations += search.engine.iterations


@cython.final
@cython.cclass
class _Pump:
    subproblem: Subproblem
    point: TrialPoint  # the rounding
    engine: Engine
    ranking: Heap
    x: cython.p_double  # the LP's point
    cost: cython.p_double
    order: cython.p_int
    signature: cython.p_double  # random weights, whose sum over a rounding tells it from others
    seen: cython.p_double

    def __init__(self, subproblem: Subproblem) -> None:
        self.subproblem, self.point, self.ranking = subproblem, TrialPoint(subproblem), Heap()
        self.engine = engine_for(subproblem.engine.as_model(), subproblem.meter)
        self.engine.load_basis(subproblem.engine.status)
        memory, n = self.point.memory, self.point.n
        self.x, self.cost, self.signature = memory.doubles(n), memory.doubles(n), memory.doubles(n)
        self.order, self.seen = memory.ints(n), memory.doubles(ROUNDS)
        for j in range(n):
            self.x[j], self.signature[j] = subproblem.engine.x[j], subproblem.random.uniform()

    @cython.cfunc
    def run(self, deadline: cython.longlong) -> cython.int:
        subproblem, point = self.subproblem, self.point
        fade = SLOW_FADE if subproblem.problem.settings.fpheur == GOOD_SOLUTION else QUICK_FADE
        norm = 0.0
        for j in range(point.n):
            norm += point.cost[j] * point.cost[j]
        weight = sqrt(subproblem.integer_count / norm) if norm else 0.0
        cutoff, share = subproblem.cutoff, 1.0
        for turn in range(ROUNDS):
            if self._round(deadline):
                point.load(point.x)
                if not point.violated_count or turn % 5 == 0:
                    point.submit("pump", deadline + (deadline - subproblem.meter.work))
            if subproblem.cutoff < cutoff or subproblem.meter.work >= deadline or subproblem.meter.interrupted():
                break
            self._leave_cycle(turn)
            share *= fade
            if not self._project(1 - share, share * weight, deadline):
                break
        return 0

    @cython.cfunc
    def _round(self, deadline: cython.longlong) -> cython.bint:
        """The most nearly whole columns go first. True if propagation has nothing against the rounding."""
        subproblem, domain, rounding = self.subproblem, self.subproblem.domain, self.point.x
        for j in range(domain.n):
            rounding[j] = self.x[j]
            if domain.integer[j]:
                rounding[j] = floor(self.x[j] + 0.4 + 0.2 * subproblem.random.uniform())
                self.ranking.push(fabs(rounding[j] - self.x[j]) + (0 if rounding[j] > domain.lower[j] else 1), j)
        for k in range(subproblem.integer_count):
            self.order[k] = self.ranking.pop()
        subproblem.meter.work += 80 * subproblem.integer_count
        size = domain.size
        path: Decisions = Decisions(subproblem, FLIPS, 0)
        consistent = path.fix_all(self.order, subproblem.integer_count, rounding, deadline)
        for k in range(subproblem.integer_count):
            column = self.order[k]
            rounding[column] = min(max(rounding[column], domain.lower[column]), domain.upper[column])
        subproblem.undo(size)
        return consistent

    @cython.cfunc
    def _leave_cycle(self, turn: cython.int) -> cython.int:
        """If the rounding was seen lately, moves the columns farthest from the LP's point; at random after a cycle."""
        subproblem, domain, rounding = self.subproblem, self.subproblem.domain, self.point.x
        self.seen[turn] = 0
        for k in range(subproblem.integer_count):
            self.seen[turn] += self.signature[k] * rounding[subproblem.integers[k]]
        age = 1
        while age <= min(turn, MEMORY) and self.seen[turn - age] != self.seen[turn]:
            age += 1
        if age > min(turn, MEMORY):
            return 0
        for k in range(subproblem.integer_count):
            j = subproblem.integers[k]
            distance = fabs(rounding[j] - self.x[j]) + (0.3 * subproblem.random.uniform() if age > 1 else 0.0)
            if distance > 0.02 and domain.lower[j] < domain.upper[j]:
                self.ranking.push(-distance, j)
        for _ in range(min(FLIPS // 2 + subproblem.random.below(FLIPS), self.ranking.size)):
            j = self.ranking.pop()
            is_up: cython.bint = rounding[j] < domain.upper[j] and (
                self.x[j] > rounding[j] or rounding[j] <= domain.lower[j]
            )
            rounding[j] += 1 if is_up else -1
        self.ranking.size = 0
        return 0

    @cython.cfunc
    def _project(self, pull: cython.double, weight: cython.double, deadline: cython.longlong) -> cython.bint:
        """A column rounded to between its bounds stays on its side of that value, where the distance is linear."""
        domain, engine, rounding = self.subproblem.domain, self.engine, self.point.x
        for j in range(domain.n):
            self.cost[j] = weight * self.point.cost[j]
            low, high = domain.lower[j], domain.upper[j]
            if not domain.integer[j] or low == high:
                continue
            if rounding[j] == low or rounding[j] < high and self.x[j] > rounding[j] + LP_NOISE:
                low = rounding[j]
                self.cost[j] += pull
            elif rounding[j] == high or self.x[j] < rounding[j] - LP_NOISE:
                high = rounding[j]
                self.cost[j] -= pull
            engine.set_bounds(j, low, high)
        engine.set_cost(self.cost)
        if run_until(engine, INFINITY, deadline) != OPTIMAL:
            return False
        for j in range(domain.n):
            self.x[j] = engine.x[j]
        self.subproblem.meter.work += 20 * domain.n
        return True
