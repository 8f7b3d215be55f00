"""The sparse kernel as an Engine: the order of its phases, and the way in and out of the scaled problem."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy, memmove, memset
from cython.cimports.pbc.lp.engine import (
    AT_LOWER,
    BASIC,
    CUTOFF,
    FAILED,
    INFEASIBLE,
    INTERRUPTED,
    ITERATION_LIMIT,
    OPTIMAL,
    Engine,
)
from cython.cimports.pbc.lp.scaling import scale_factors
from cython.cimports.pbc.lp.sparse.basis import Basis
from cython.cimports.pbc.lp.sparse.dual import DualSimplex
from cython.cimports.pbc.lp.sparse.factor import Factor
from cython.cimports.pbc.lp.sparse.matrix import ScaledMatrix
from cython.cimports.pbc.lp.sparse.primal import PrimalSimplex
from cython.cimports.pbc.lp.sparse.saved import SavedState
from cython.cimports.pbc.native.memory import data_of, double_array
from cython.cimports.pbc.native.meter import Meter

from pbc.model import numerics

SAVED_BYTES = cython.declare(cython.double, 64e6)
MOST_SLOTS = cython.declare(cython.int, 64)
# Integer columns are scaled only by what exceeds this factor: their own units steer steepest edge better.
INTEGER_SCALE = cython.declare(cython.double, 64.0)
ROUNDS = cython.declare(cython.int, 12)  # of shifting costs and putting them back, before giving up
PIVOTS_PER_VARIABLE = cython.declare(cython.longlong, 40)  # a run that needs more is taken to be cycling
CUTOFF_MARGIN = cython.declare(cython.double, numerics.OBJECTIVE_NOISE / 10)  # lets the proof round the other way
LOOSEST_DUAL_TOLERANCE = cython.declare(cython.double, 10 * numerics.TRUSTED_REDUCED_COST)
ABSURD_OBJECTIVE = cython.declare(cython.double, 1e18)  # with scaled costs
WEAR_AT_SAVE = cython.declare(cython.double, 0.7)  # factors about to be used many times are renewed early


@cython.final
@cython.cclass
class SparseKernel(Engine):
    def __init__(self, model: Any, meter: Meter, pivot_threshold: float = numerics.PIVOT_THRESHOLD) -> None:
        Engine.__init__(self, model, meter)
        self.pivot_threshold = pivot_threshold
        entries = self.rows.start[self.m]
        self.slots = cython.cast(cython.int, SAVED_BYTES / (25.0 * self.n + 100.0 * self.m + 2.0 * entries + 1))
        self.slots = min(max(self.slots, 4), MOST_SLOTS)
        self.column_scale = self.column_memory.doubles(self.n)
        scale_factors(self.rows, self.n, self.column_memory.doubles(self.m), self.column_scale)
        integer = self.column_memory.copy_bytes(model.integer)
        for j in range(self.n):
            if integer[j]:
                self.column_scale[j] /= min(max(self.column_scale[j], 1 / INTEGER_SCALE), INTEGER_SCALE)
        meter.work += 16 * cython.cast(cython.longlong, entries)
        self.kept_rows, self.cold = cython.NULL, True
        self._build()

    def _build(self) -> cython.int:
        matrix: ScaledMatrix = ScaledMatrix(self.n, self.m, self.meter)
        matrix.load(self.rows, self.column_scale)
        self.state = Basis(self, matrix)
        self.dual, self.clean_up = DualSimplex(self.state), PrimalSimplex(self.state)
        self.new_costs = False
        return self._forget_saved()

    def _forget_saved(self) -> cython.int:
        self.saved = cython.cast(list, [None] * self.slots)
        for factor in self.state.factors:
            cython.cast(Factor, factor).users = factor is self.state.factor
        return 0

    def run(self, cutoff: cython.double, iteration_limit: cython.longlong) -> cython.int:
        state: Basis = self.state
        state.prepare()
        if not fabs(state.objective) < ABSURD_OBJECTIVE:
            self._start_afresh()
        patience = 10_000 + PIVOTS_PER_VARIABLE * state.size
        self.dual.start(min(iteration_limit, patience))
        if fabs(cutoff) < INFINITY:
            cutoff = (cutoff + CUTOFF_MARGIN * (1 + fabs(cutoff))) * state.cost_scale
        verdict = self._solve(cutoff)
        self.iterations += self.dual.pivots
        state.applied = state.logged
        self.objective = (state.objective + self.dual.ray_gain) / state.cost_scale
        if verdict == OPTIMAL:
            self._report_primal()
        self._report_duals(verdict == INFEASIBLE)
        return FAILED if verdict == ITERATION_LIMIT and patience < iteration_limit else verdict

    def _start_afresh(self) -> cython.int:
        """From the slacks. Statuses that were repaired into a basis, as after tight rows are removed, can make one
        that is as good as singular, and pivots seldom lead back from there."""
        state: Basis = self.state
        memset(self.status, AT_LOWER, self.n)
        memset(self.status + self.n, BASIC, self.m)
        memset(state.known_weight, 0, state.size * cython.sizeof(cython.double))
        for position in range(self.m + state.factor.updates):
            state.basics[position].weight = 1
        state.factored, self.cold, self.new_costs = False, True, False
        return state.prepare()

    def _solve(self, cutoff: cython.double) -> cython.int:
        state: Basis = self.state
        self.dual.ray_step = self.dual.ray_gain = 0
        if self.new_costs and self.dual.most_violated() < 0:
            self.new_costs = False
            verdict = self._finish_by_primal()
            if verdict != OPTIMAL and verdict != FAILED:
                return verdict
        self._settle_new_costs()
        if not state.dual_feasible:
            verdict = self.dual.phase_one()
            if verdict == ITERATION_LIMIT or verdict == INTERRUPTED:
                return verdict
        if self.cold and state.m > 100:
            self.dual.perturb()
        self.cold = False
        target = cutoff
        for attempt in range(ROUNDS):
            verdict = self.dual.run(target)
            if not state.shifted or (verdict != OPTIMAL and verdict != CUTOFF):
                return verdict
            state.remove_shifts()
            state.compute_duals()
            if verdict == CUTOFF:
                state.settle_all()
                state.compute_primal()
                if not state.dual_feasible or attempt >= 2:
                    target = target + 1e-4 * (1 + fabs(target)) if attempt < 2 else INFINITY
            else:
                verdict = self._finish_by_primal()
                if verdict != OPTIMAL:
                    return verdict
                if attempt >= 4:  # rounding error is larger than the tolerance
                    state.dual_tolerance *= min(max(LOOSEST_DUAL_TOLERANCE / state.dual_tolerance, 1.0), 4.0)
        return FAILED

    def _settle_new_costs(self) -> cython.void:
        if self.new_costs:
            self.state.settle_all()
            self.state.compute_primal()
            self.new_costs = False

    def _finish_by_primal(self) -> cython.int:
        state: Basis = self.state
        verdict = self.clean_up.run(self.dual.allowance - self.dual.pivots)
        self.dual.pivots += self.clean_up.pivots
        if self.clean_up.pivots:
            state.load_bounds()
        state.settle_all()
        state.compute_primal()
        return verdict

    def _report_primal(self) -> cython.void:
        state: Basis = self.state
        n, x, value, unit, head, basics = self.n, self.x, state.value, state.matrix.unit, state.head, state.basics
        for j in range(n):
            x[j] = value[j] * unit[j]
        for position in range(state.factor.slacks, self.m + state.factor.updates):
            j = head[position]
            if 0 <= j < n:
                x[j] = basics[position].value * unit[j]
        self.meter.work += 20 + n // 3 + self.m + state.factor.updates - state.factor.slacks

    def _report_duals(self, ray: cython.bint) -> cython.void:
        state: Basis = self.state
        m, y, unit, reduced = self.m, self.y, state.matrix.unit + self.n, state.reduced + self.n
        scale = 1.0 if ray else 1 / state.cost_scale
        if ray:
            memset(y, 0, m * cython.sizeof(cython.double))
        elif state.shifted:
            for i in range(m):
                y[i] = (reduced[i] - state.cost[self.n + i]) * scale / unit[i]
        else:
            status = self.status + self.n
            for i in range(m):
                y[i] = reduced[i] * (status[i] != BASIC) * scale / unit[i]
        if self.dual.ray_step != 0:
            for k in range(state.solver.row.count):
                i = state.solver.row.index[k]
                y[i] += self.dual.ray_step * state.solver.row.value[k] * scale / unit[i]
                if fabs(self.rows.lower[i] if y[i] > 0 else self.rows.upper[i]) == INFINITY:
                    y[i] = 0
        self.meter.work += 20 + m // 2

    def set_bounds(self, column: cython.int, lower: cython.double, upper: cython.double) -> cython.int:
        if lower != self.lower[column] or upper != self.upper[column]:
            self.lower[column], self.upper[column] = lower, upper
            self.state.log(column)
        return 0

    def edge_weights(self) -> Any:
        state: Basis = self.state
        state.remember_weights()
        return double_array(state.known_weight, state.size)

    def set_edge_weights(self, weights: Any) -> None:
        memcpy(self.state.known_weight, data_of(weights), self.state.size * cython.sizeof(cython.double))

    def refactor(self) -> cython.int:
        self.state.factored = False
        return 0

    def save(self, slot: cython.int) -> cython.int:
        self.state.prepare()
        self._settle_new_costs()
        if self.state.worn(WEAR_AT_SAVE) and not self.state.fresh:
            self.state.refresh()
        self.state.applied = self.state.logged
        if self.saved[slot] is None:
            self.saved[slot] = SavedState(self.state)
        return cython.cast(SavedState, self.saved[slot]).save()

    def restore(self, slot: cython.int) -> cython.int:
        if self.saved[slot] is None:
            raise ValueError(f"slot {slot} holds no state")
        cython.cast(SavedState, self.saved[slot]).restore()
        return 0

    def inverse_row(self, variable: cython.int, multipliers: cython.p_double) -> cython.int:
        state: Basis = self.state
        if not state.factored or self.status[variable] != BASIC:
            return 0
        state.invert_row(state.position[variable])
        memset(multipliers, 0, self.m * cython.sizeof(cython.double))
        unit = state.matrix.unit
        for k in range(state.solver.row.count):
            i = state.solver.row.index[k]
            multipliers[i] = state.solver.row.value[k] * unit[variable] / unit[self.n + i]
        return 1

    def set_cost(self, cost: cython.p_double) -> cython.int:
        memmove(self.cost, cost, self.n * cython.sizeof(cython.double))
        self.revision += 1
        self.state.prepare()
        self.state.load_costs(self.cost)
        self.state.compute_duals()
        self._forget_saved()
        self.new_costs = True
        return 0

    def keep_rows(self, wanted: cython.p_uchar) -> cython.int:
        self.kept_rows = wanted
        return Engine.keep_rows(self, wanted)

    def reshape(self) -> cython.int:
        """Carries the edge weights over. They stay exact, since basic slacks do not alter the other rows' weights."""
        old: Basis = self.state
        self.pivot_threshold = max(self.pivot_threshold, old.factoriser.nucleus.threshold)
        self._build()
        old.remember_weights()
        memcpy(self.state.known_weight, old.known_weight, self.n * cython.sizeof(cython.double))
        kept = self.n
        for i in range(old.m):
            if not self.kept_rows or self.kept_rows[i]:
                self.state.known_weight[kept] = old.known_weight[self.n + i]
                kept += 1
        self.kept_rows = cython.NULL
        return 0
