"""The dual simplex method, with steepest-edge pricing.

It has no Devex: even where the weights' solve takes most of the work, doing without costs more pivots than it saves.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.lp.engine import (
    AT_LOWER,
    AT_UPPER,
    CUTOFF,
    FAILED,
    INFEASIBLE,
    INTERRUPTED,
    ITERATION_LIMIT,
    OPTIMAL,
)
from cython.cimports.pbc.lp.sparse.basis import EITHER_WAY, Basis
from cython.cimports.pbc.lp.sparse.lists import Word, bit, lowest_bit, words_for
from cython.cimports.pbc.lp.sparse.ratio import RatioTest
from cython.cimports.pbc.lp.sparse.shortlist import Shortlist
from cython.cimports.pbc.lp.stall import LOOK_INTERVAL, StallWatch
from cython.cimports.pbc.native.random import Random

from pbc.model import numerics

LEAST_PIVOT = cython.declare(cython.double, numerics.LEAST_PIVOT)
GO_ON = cython.declare(cython.int, 100)  # in place of a verdict
PERTURBATION = cython.declare(cython.double, 5e-7)
STALL_LIMIT = cython.declare(cython.int, 40)  # pivots with no gain, less those with some, before costs are perturbed
LONG_RUN = cython.declare(cython.int, 300)  # after so many pivots, a verdict is checked on new factors
SHORT_RUN = cython.declare(cython.int, 10)  # so few may be undone by a restore, and then new factors would be wasted
WEIGHT_ERROR = cython.declare(cython.double, 2.0)  # a row whose weight was too low by more is not taken at once
SMALL_PIVOT = cython.declare(cython.double, 1e-6)
PIVOT_ERROR = cython.declare(cython.double, 1e-8)  # relative, between the pivot from the row and that from the column
# A shortlist pays when the violated rows are many, and also this many times those that a pivot touches.
MANY_VIOLATED = cython.declare(cython.int, 1000)
VIOLATED_PER_TOUCHED = cython.declare(cython.int, 10)
TROUBLE_LIMIT = cython.declare(cython.int, 1000)
NEGLIGIBLE_SHIFT = cython.declare(cython.double, 1.1 * numerics.DUAL_TOLERANCE)
FAR = cython.declare(cython.double, 1e6)  # how far a variable is supposed to go, when an entry is too small to pivot on


@cython.final
@cython.cclass
class DualSimplex:
    """At CUTOFF or INFEASIBLE, the proof is `ray_step` times the solver's `row`, added to the duals or alone."""

    def __init__(self, basis: Basis) -> None:
        self.basis, self.ratio, self.shortlist = basis, RatioTest(basis), Shortlist(basis)
        self.random, self.watch = Random(1), StallWatch()

    def start(self, allowance: cython.longlong) -> cython.void:
        self.allowance = allowance
        self.pivots = self.stalls = self.troubles = 0
        self.watch.start()

    def run(self, cutoff: cython.double) -> cython.int:
        """Shifts costs as it needs to, and its verdict is about the shifted ones."""
        verdict = self._iterate(cutoff)
        self.shortlist.recall()
        return verdict

    def _iterate(self, cutoff: cython.double) -> cython.int:
        basis: Basis = self.basis
        self.ray_step = self.ray_gain = 0
        self.watch.best = -INFINITY
        if not basis.dual_feasible:
            basis.shift_infeasibilities()
        while True:
            if basis.objective >= cutoff:
                if not basis.drifted:
                    return CUTOFF
                basis.compute_primal()
                continue
            position = self._leaving_row()
            if position < 0:
                if not self._in_doubt():
                    return OPTIMAL if fabs(basis.objective) < INFINITY else FAILED
                self._refresh()
            elif self.pivots >= self.allowance:
                return ITERATION_LIMIT
            elif basis.meter.interrupted():
                return INTERRUPTED
            elif basis.worn(1.0 if self.pivots > SHORT_RUN else 2.0) and not basis.fresh:
                self._refresh()
            else:
                verdict = self._pivot(position, cutoff)
                if verdict != GO_ON:
                    return verdict

    def phase_one(self) -> cython.int:
        """Minimises the dual infeasibility. Whatever the verdict, the true bounds and costs are back afterwards."""
        basis: Basis = self.basis
        verdict = OPTIMAL
        for boxed in range(1, -1, -1):
            basis.phase_one = boxed
            basis.load_bounds()
            basis.remove_shifts()
            basis.compute_duals()
            basis.settle_all()
            basis.compute_primal()
            if boxed:
                verdict = self.run(INFINITY)
        return verdict

    def perturb(self) -> cython.void:
        """Moves reduced costs away from zero by random amounts, which breaks the ties that cause stalling."""
        basis: Basis = self.basis
        before = basis.objective
        for j in range(basis.size):
            if basis.move[j] and basis.move[j] != EITHER_WAY:
                amount = PERTURBATION * (1 + fabs(basis.true_cost[j])) + self.watch.perturbation
                basis.shift(j, basis.move[j] * amount * (1 + self.random.uniform()))
        self.watch.best += basis.objective - before
        basis.meter.work += 4 * basis.size
        self.stalls = 0

    def _refresh(self) -> cython.int:
        self.shortlist.recall()
        self.basis.refresh()
        if not self.basis.dual_feasible:
            self.basis.shift_infeasibilities()
        return 0

    def _in_doubt(self) -> cython.bint:
        return not self.basis.fresh and (self.basis.drifted or self.pivots > LONG_RUN or self.troubles > 0)

    def _leaving_row(self) -> cython.int:
        position = self.most_violated()
        if self.merit < self.shortlist.threshold:
            self.shortlist.recall()
            position = self.most_violated()
        if self.seen > MANY_VIOLATED and self.seen > VIOLATED_PER_TOUCHED * self.basis.solver.column.count:
            if position >= 0 and self.pivots > SHORT_RUN:
                self.shortlist.shorten()
        return position

    def most_violated(self) -> cython.int:
        basics, suspects = self.basis.basics, self.basis.suspects
        words = words_for(self.basis.m + self.basis.factor.updates)
        best, best_merit, seen = -1, 0.0, 0
        for w in range(words):
            word = suspects[w]
            if not word:
                continue
            kept: Word = 0
            while word:
                position = 64 * w + lowest_bit(word)
                word &= word - 1
                basic = basics + position
                violation = max(basic.lower - basic.value, basic.value - basic.upper)
                kept |= bit(position) & -cython.cast(Word, violation > 0)
                if violation * fabs(violation) > best_merit * basic.weight:
                    best, best_merit = position, violation * violation / basic.weight
                seen += 1
            suspects[w] = kept
        self.basis.meter.work += 20 + words + 2 * seen
        self.seen, self.merit = seen, best_merit
        return best

    def _pivot(self, position: cython.int, cutoff: cython.double) -> cython.int:
        basis: Basis = self.basis
        ratio: RatioTest = self.ratio
        basic, leaving = basis.basics + position, basis.head[position]
        basis.invert_row(position)
        supposed = basic.weight
        basic.weight = max(basis.solver.row_norm, supposed if self.troubles and supposed > 1e12 else 0.0)
        if basic.weight > WEIGHT_ERROR * supposed and self.most_violated() != position:
            return GO_ON
        sign = 1.0 if basic.value > basic.upper else -1.0
        bound = basis.upper[leaving] if sign > 0 else basis.lower[leaving]
        basis.matrix.price(cython.address(basis.solver.row), basis.move, cython.address(basis.row))
        if not ratio.choose(sign, fabs(basic.value - bound), basis.tolerance[leaving]):
            return self._unblocked(position, sign)
        if ratio.size < SMALL_PIVOT and supposed <= 1e12:
            return self._reject(position)
        if basis.objective + ratio.gain >= cutoff and not basis.shifted and not basis.drifted:
            self.ray_step, self.ray_gain = sign * ratio.step, ratio.gain  # the node ends here, so skip the pivot
            self.pivots += 1
            return CUTOFF
        entering = ratio.entering
        pivot = basis.solve_entering(entering, position)
        error = fabs(fabs(pivot) - ratio.size)
        if not error <= (PIVOT_ERROR if basis.factor.updates else 1e-3) * ratio.size:
            is_raised: cython.bint = basis.factor.updates <= SHORT_RUN and basis.raise_threshold()
            return self._refresh() + GO_ON if is_raised or basis.factor.updates else self._reject(position)
        if basis.reduced[entering] * pivot * sign < 0 or basis.move[entering] == EITHER_WAY:
            if fabs(basis.reduced[entering]) > NEGLIGIBLE_SHIFT:
                basis.shift(entering, -basis.reduced[entering])
            basis.reduced[entering] = 0
        basis.exchange(position, entering, pivot, AT_UPPER if sign > 0 else AT_LOWER, bound)
        for k in range(ratio.flips):
            basis.flip(ratio.points[k].variable)
        basis.apply_moves()
        self.pivots += 1
        self.stalls = self.stalls + 1 if ratio.step * ratio.size < 1e-11 else max(self.stalls - 1, 0)
        if self._is_stalled() or self.stalls > STALL_LIMIT:
            self.perturb()
        return GO_ON

    def _is_stalled(self) -> cython.bint:
        if self.pivots < LOOK_INTERVAL or self.pivots % (LOOK_INTERVAL + self.basis.m // 200):  # a look reads every row
            return False
        return self.watch.is_stalled(self.basis.objective, self.basis.largest_dual())

    def _unblocked(self, position: cython.int, sign: cython.double) -> cython.int:
        """Nothing can enter. That proves infeasibility, unless entries too small to pivot on might close the gap."""
        basis: Basis = self.basis
        reach = 0.0
        for k in range(basis.row.count):
            j, entry = basis.row.index[k], basis.row.value[k]
            if fabs(entry) <= LEAST_PIVOT and (sign * entry * basis.move[j] > 0 or basis.move[j] == EITHER_WAY):
                reach += fabs(entry) * min(basis.upper[j] - basis.lower[j], FAR)
        clear = self.ratio.slope_left > reach
        if not basis.fresh and (self._in_doubt() or not clear or self.ratio.slope_left < 1e-6):
            return self._refresh() + GO_ON
        if not clear:
            return self._reject(position)
        self.ray_step = sign
        return INFEASIBLE

    def _reject(self, position: cython.int) -> cython.int:
        """Makes a row the last choice."""
        self.troubles += 1
        self.basis.basics[position].weight = max(1e14, 1e4 * self.basis.basics[position].weight)
        return GO_ON if self.troubles < TROUBLE_LIMIT and self.basis.basics[position].weight < 1e100 else FAILED
