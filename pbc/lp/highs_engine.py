"""HiGHS's simplex method behind the engine interface."""

import math
from typing import Any

import cython
import highspy
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.lp.engine import (
    AT_LOWER,
    AT_UPPER,
    AT_ZERO,
    BASIC,
    CUTOFF,
    FAILED,
    INFEASIBLE,
    INTERRUPTED,
    ITERATION_LIMIT,
    OPTIMAL,
    UNBOUNDED,
    Engine,
)
from cython.cimports.pbc.native.memory import data_of
from cython.cimports.pbc.native.meter import Meter

from pbc.lp.highs import Options, highs_lp, set_options
from pbc.lp.highs_thread import PATIENCE, LeftRunning, ThreadedHighs
from pbc.lp.highs_work import pivot_work
from pbc.model import numerics
from pbc.model.model import Model

VERDICTS = {
    highspy.HighsModelStatus.kOptimal: OPTIMAL,
    highspy.HighsModelStatus.kModelEmpty: OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: INFEASIBLE,
    highspy.HighsModelStatus.kUnknown: INFEASIBLE,  # it often has a ray then, and the proof will tell
    highspy.HighsModelStatus.kObjectiveBound: CUTOFF,
    highspy.HighsModelStatus.kIterationLimit: ITERATION_LIMIT,
    highspy.HighsModelStatus.kUnbounded: UNBOUNDED,
    highspy.HighsModelStatus.kInterrupt: INTERRUPTED,
}
TO_HIGHS = {
    BASIC: highspy.HighsBasisStatus.kBasic,
    AT_LOWER: highspy.HighsBasisStatus.kLower,
    AT_UPPER: highspy.HighsBasisStatus.kUpper,
    AT_ZERO: highspy.HighsBasisStatus.kZero,
}
FROM_HIGHS = {theirs.value: ours for ours, theirs in TO_HIGHS.items()}
OPTIONS: Options = {"presolve": "off", **numerics.HIGHS_FOR_PROOFS}
CALL_WORK = 200_000  # what highspy costs with nothing to do


@cython.final
@cython.cclass
class HighsEngine(Engine):
    def __init__(self, model: Model, meter: Meter, method: Any = None) -> None:
        """`method` takes the Highs, and runs it in place of the dual simplex method."""
        Engine.__init__(self, model, meter)
        self.method = method or ThreadedHighs.run
        self.reshape()

    def reshape(self) -> cython.int:
        self.saved: dict[int, Any] = {}
        self._send_model()
        return 0

    def refactor(self) -> cython.int:
        self.basis_sent = False
        return 0

    def save(self, slot: cython.int) -> cython.int:
        self.saved[slot] = (*self.bounds(), self.basis())
        return 0

    def restore(self, slot: cython.int) -> cython.int:
        lower, upper, basis = self.saved[slot]
        _copy(self.lower, lower)
        _copy(self.upper, upper)
        self.set_basis(basis)
        return 0

    def run(self, cutoff: cython.double, iteration_limit: cython.longlong) -> cython.int:
        highs = self.highs
        self._send_changes()
        highs.setOptionValue("objective_bound", cutoff)
        highs.setOptionValue("simplex_iteration_limit", min(iteration_limit, 2**31 - 1))
        highs.patience = PATIENCE
        try:
            self.method(highs)
        except LeftRunning:
            self._send_model()
            return INTERRUPTED
        highs.patience = math.inf
        pivots: cython.longlong = max(highs.getInfo().simplex_iteration_count, 0)
        self.meter.work += CALL_WORK + 300 * (self.n + self.m) + pivots * pivot_work(self.m, self.rows.start[self.m])
        self.iterations += pivots
        verdict: cython.int = VERDICTS.get(highs.getModelStatus(), FAILED)
        basis, solution = highs.getBasis(), highs.getSolution()
        if basis.valid:
            statuses = bytes([FROM_HIGHS.get(status.value, AT_LOWER) for status in basis.col_status + basis.row_status])
            memcpy(self.status, data_of(statuses), self.n + self.m)
        if verdict == INFEASIBLE:
            _copy(self.y, self._ray())
        elif verdict == OPTIMAL or verdict == CUTOFF or verdict == ITERATION_LIMIT:
            if len(solution.col_value) != self.n or len(solution.row_dual) != self.m:
                return FAILED
            _copy(self.x, solution.col_value)
            _copy(self.y, solution.row_dual)
            self.objective = highs.getObjectiveValue()
        return verdict

    def inverse_row(self, variable: cython.int, multipliers: cython.p_double) -> cython.int:
        if not self.basis_sent or not self.rows.start[self.m]:
            return 0
        is_column = variable < self.n
        position = np.flatnonzero(
            self.highs.getBasicVariables()[1] == (variable if is_column else self.n - 1 - variable)
        )
        if len(position) != 1:
            return 0
        row = self.highs.getBasisInverseRow(int(position[0]))[1]
        _copy(multipliers, row if is_column else -row)
        self.meter.work += 20_000 + 20 * self.m
        return 1

    def _send_model(self) -> None:
        self.highs = highs_lp(self.as_model(), self.meter.asks_to_stop)
        set_options(self.highs, OPTIONS)
        self.sent_bounds = self.bounds()
        self.refactor()

    def _send_changes(self) -> None:
        lower, upper = self.bounds()
        changed = np.flatnonzero((lower != self.sent_bounds[0]) | (upper != self.sent_bounds[1])).astype(np.int32)
        self.highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self.sent_bounds = lower, upper
        if not self.basis_sent:
            statuses = [TO_HIGHS[status] for status in self.basis()]
            basis = highspy.HighsBasis()
            basis.col_status, basis.row_status, basis.alien = statuses[: self.n], statuses[self.n :], True
            self.highs.clearSolver()
            self.highs.setBasis(basis)
            self.basis_sent = True

    def _ray(self) -> Any:
        if not self.rows.start[self.m]:  # HiGHS gives no ray for an empty matrix
            _, lower, upper = self.rows.to_arrays(self.n)
            return 1.0 * (lower > 0) - (upper < 0)
        _, found, ray = self.highs.getDualRay()
        return ray if found else np.zeros(self.m)


@cython.cfunc
def _copy(target: cython.p_double, values: Any) -> cython.int:
    array = np.ascontiguousarray(values, np.float64)
    memcpy(target, data_of(array), array.nbytes)
    return 0
