"""The walk of the local search: descend, raise the weights at a local minimum, and change style when it stalls."""

import math
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.mip.heuristics.local_search.chain import EjectionChain
from cython.cimports.pbc.mip.heuristics.local_search.moves import Moves
from cython.cimports.pbc.mip.heuristics.local_search.point import WeightedPoint
from cython.cimports.pbc.native.memory import data_of, double_array
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.random import Random

from pbc.mip.heuristics.local_search import styles
from pbc.model import numerics
from pbc.model.matrix import Floats
from pbc.model.model import Model

LEAST_GAIN = cython.declare(cython.double, 1e-6)
LEAST_IMPROVEMENT = cython.declare(cython.double, 1e-6)  # of the objective, relative
MOST_RAISED = cython.declare(cython.int, 100)  # rows whose weight rises at one local minimum
ROW_SAMPLE = cython.declare(cython.int, 4)  # violated rows looked at for each move,
SAMPLE = cython.declare(cython.int, 100)  # and candidates compared in them
RANDOM_MOVES = cython.declare(cython.double, 0.01)  # share of the moves out of a local minimum


@cython.final
@cython.cclass
class LocalSearch:
    """Searches the linear rows of a model that is to be minimised. Objectives and cutoffs include its offset."""

    objective: cython.double  # of the last solution found
    work: cython.longlong  # of all runs so far
    model: Any
    rota: Any
    point: WeightedPoint
    moves: Moves
    chain: EjectionChain
    meter: Meter
    random: Random
    home: Any  # the start or the best solution, to which a turn may return
    has_solution: cython.bint
    is_news: cython.bint  # `point.saved` holds a solution that `home` does not
    found: Any  # a solution that `run` has yet to return
    limit: cython.double  # the caller's cutoff
    step: cython.double
    cost_unit: cython.double
    turn_cutoff: cython.double  # at the start of this turn
    pressure: cython.double
    greed: cython.double
    depth: cython.int
    turn_violated: cython.int  # the fewest in this turn
    patience: cython.longlong
    turn_ends: cython.longlong  # in the terms of `work`, as is the next
    next_lift: cython.longlong
    elsewhere: cython.longlong  # the meter's work that is not ours

    def __init__(
        self, model: Model, meter: Meter, seed: int, feasibility: float = numerics.FEASIBILITY, step: float = 0.0
    ) -> None:
        """If `step` is positive, each solution is better than the last by at least about that much."""
        self.model, self.meter, self.random, self.step = model, meter, Random(seed), step
        self.point = WeightedPoint(model, meter, numerics.heuristic_tolerance(feasibility))
        self.moves = Moves(self.point, self.random)
        self.chain = EjectionChain(self.moves)
        self.cost_unit = numerics.objective_unit(model.cost)
        self.objective, self.limit = INFINITY, INFINITY
        self.home = np.zeros(model.columns)
        self._change_aim(False)

    def run(self, budget: cython.longlong, cutoff: float = math.inf, start: Floats | None = None) -> Floats | None:
        """Walks on for so much work. Returns the best new solution below the cutoff, if it finds any.

        `start` moves the walk to that point, which need be neither feasible nor whole. The first solution of all is
        returned at once, so that the caller can act on it.
        """
        point, meter = self.point, self.meter
        self.elsewhere, self.found = meter.work - self.work, None
        if cutoff < self.moves.cutoff:  # not this turn's gain
            self.turn_cutoff, self.moves.cutoff = cutoff, cutoff
        self.limit = min(self.limit, cutoff)
        deadline = self.work + budget
        if start is not None:
            if np.shape(start) != (point.n,):
                raise ValueError(f"a start must hold {point.n} values")
            self.home = np.nan_to_num(np.ascontiguousarray(start, float), posinf=0, neginf=0)
            self._change_aim(False)
        while self.work < deadline and not point.is_void and not meter.interrupted():
            if self.work > self.turn_ends:
                self._begin_turn()
            if point.violated_count < self.turn_violated and not self.has_solution:
                self.turn_violated, self.turn_ends = point.violated_count, self.work + self.patience
            if not point.violated_count:
                is_first = self.moves.cutoff == INFINITY
                self._take_solution()
                if is_first and self.is_news or not point.costly_count:
                    break
            self._step()
            self.work = meter.work - self.elsewhere
        self._collect()
        self.work = meter.work - self.elsewhere
        return self.found

    def is_void(self) -> bool:
        """Whether more work can bring nothing."""
        return self.point.is_void or not self.point.violated_count and not self.point.costly_count

    @cython.cfunc
    def _change_aim(self, has_solution: cython.bint) -> cython.int:
        self.rota = styles.Rota(styles.IMPROVING if has_solution else styles.SEEKING, self.model.matrix.nonzeros)
        self.has_solution, self.turn_ends, self.next_lift = has_solution, -1, 0
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _step(self) -> cython.void:
        point, moves = self.point, self.moves
        count = point.violated_count
        rows = min(count, ROW_SAMPLE)
        moves.clear(LEAST_GAIN, True)
        for k in range(rows):
            moves.offer_repairs(point.violated[k if rows == count else self.random.below(count)], SAMPLE // rows)
        if moves.price and (moves.column < 0 or point.objective >= moves.cutoff):
            moves.offer_savings(SAMPLE // 8)
        self.meter.work += 40
        if moves.column >= 0:
            moves.make()
        elif not self.depth:
            self._raise_weights()
            self._offer_escape()
            if moves.column >= 0:
                moves.make()
        else:
            self._offer_escape()
            if not self.chain.follow(1 + self.depth // (1 + self.random.below(4)), SAMPLE):
                self._raise_weights()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _offer_escape(self) -> cython.void:
        """The best move for a random violated row, or for the objective if there is none, however bad it is."""
        point, moves, random = self.point, self.moves, self.random
        sample = 1 if random.uniform() < (0.5 if self.depth else RANDOM_MOVES) else SAMPLE
        row = point.violated[random.below(point.violated_count)] if point.violated_count else -1
        for attempt in range(2):
            moves.clear(-INFINITY, attempt == 0)
            if row >= 0:
                moves.offer_repairs(row, sample)
            else:
                moves.offer_savings(1 + sample // 8)
            if moves.column >= 0:
                return

    @cython.cfunc
    @cython.exceptval(check=False)
    def _raise_weights(self) -> cython.void:
        point, moves, count = self.point, self.moves, self.point.violated_count
        for k in range(min(count, MOST_RAISED)):
            point.raise_weight(point.violated[k if count <= MOST_RAISED else self.random.below(count)])
        if moves.price and point.objective >= moves.cutoff:
            moves.price += self.pressure if count else self.greed

    @cython.cfunc
    def _take_solution(self) -> cython.int:
        """Lifts a feasible point, and keeps it if it is below the cutoff."""
        point, moves, meter = self.point, self.moves, self.meter
        if self.work >= self.next_lift:
            before = meter.work
            for _ in range(4):
                if not moves.lift():
                    break
            self.next_lift = self.work + 8 * (meter.work - before)
        if point.violated_count:  # an activity was summed afresh
            return 0
        if point.objective < moves.cutoff or not self.has_solution:
            point.save()
            self.is_news = True
        if not self.has_solution:
            self._change_aim(True)
        if point.objective < moves.cutoff:
            moves.cutoff = self._below(point.objective)
        return 0

    @cython.cfunc
    def _below(self, objective: cython.double) -> cython.double:
        """The cutoff after a solution."""
        if objective == INFINITY or self.step:
            return objective - 0.5 * self.step
        return objective - LEAST_IMPROVEMENT * (self.cost_unit + fabs(objective - self.point.offset))

    @cython.cfunc
    def _collect(self) -> cython.int:
        """Makes the saved solution the home, and the result if it stands a check from scratch."""
        if not self.is_news:
            return 0
        point, rows = self.point, self.point.rows
        self.is_news, self.home = False, double_array(point.saved, point.n)
        self.meter.work += 2000 + 4 * (point.n + point.m) + 2 * rows.start[point.m]
        objective, slack = 0.0, 1.5 * point.tolerance
        for i in range(point.m):
            if not rows.lower[i] - slack <= rows.activity(i, point.saved) <= rows.upper[i] + slack:
                objective = INFINITY
        for j in range(point.n):
            objective += point.cost[j] * point.saved[j]
        if objective + point.offset < min(self.limit, self.objective):
            self.objective, self.found = objective + point.offset, self.home.copy()
        self.moves.cutoff = min(self.limit, self._below(self.objective))  # free of the updates' rounding error
        return 0

    @cython.cfunc
    def _begin_turn(self) -> cython.int:
        point, moves = self.point, self.moves
        gain = self.turn_cutoff - moves.cutoff if self.has_solution and self.turn_cutoff < INFINITY else 0.0
        style = self.rota.next(max(gain, 0.0))
        if style is not None:
            self._collect()
            point.by_distance, moves.bonus, self.depth = style.by_distance, style.bonus, style.depth
            self.greed, self.pressure = style.greed, style.pressure
            origin = self._point_at(style.origin)
            point.load(cython.cast(cython.p_double, data_of(origin)))
            moves.price, moves.cost_unit = self.has_solution * style.price, self._typical_saving()
        self.work, self.patience = self.meter.work - self.elsewhere, self.rota.length
        self.turn_violated, self.turn_cutoff, self.turn_ends = point.m + 1, moves.cutoff, self.work + self.patience
        return 0

    def _point_at(self, origin: styles.Origin) -> Floats:
        if origin is styles.Origin.HERE:
            return double_array(self.point.x, self.point.n)
        if origin is styles.Origin.UNLOCKED:
            self.meter.work += 20_000 + 15 * self.model.matrix.nonzeros
            return styles.unlocked_point(self.model)
        return self.home

    @cython.cfunc
    def _typical_saving(self) -> cython.double:
        """The mean of what the costly columns would save at their bounds."""
        point = self.point
        total = 0.0
        for k in range(point.costly_count):
            j = point.costly[k]
            span = point.x[j] - point.lower[j] if point.cost[j] > 0 else point.upper[j] - point.x[j]
            total += fabs(point.cost[j]) * min(span, 1 + fabs(point.x[j]))
        return total / point.costly_count if total else 1.0
