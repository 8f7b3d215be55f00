"""An LP that stays in pbc's own simplex from one solve to the next, with its basis, factors and edge weights."""

import time
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.limits import INT_MAX
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.pbc.lp.engine import AT_LOWER, AT_UPPER, BASIC, INFEASIBLE, OPTIMAL, Engine
from cython.cimports.pbc.lp.relaxation import LpRelaxation
from cython.cimports.pbc.native.memory import Arena, byte_array, data_of
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rows import Rows, rows_of

from pbc.lp.continuous.rays import checked_dual_ray
from pbc.lp.sparse.kernel import SparseKernel
from pbc.model import numerics
from pbc.model.basis import Basis, Status
from pbc.model.changes import changed
from pbc.model.check import violations
from pbc.model.codes import Code
from pbc.model.model import Model
from pbc.model.numerics import objective_tie
from pbc.model.result import Result, result_with

IS_NONE = cython.declare(cython.uchar, Status.NONE)
IS_BASIC = cython.declare(cython.uchar, Status.BASIC)
IS_EQUAL = cython.declare(cython.uchar, Status.EQUAL)
IS_UPPER = cython.declare(cython.uchar, Status.UPPER)
IS_LOWER = cython.declare(cython.uchar, Status.LOWER)
IS_BETWEEN = cython.declare(cython.uchar, Status.BETWEEN)
FEASIBILITY = cython.declare(cython.double, numerics.FEASIBILITY)
DATA_ERROR = cython.declare(cython.double, numerics.DATA_ERROR)
SPARE_PIVOTS = 2_000  # beyond one for each row; a longer solve is left to HiGHS
TINY_TABLEAU = 3_000  # entries: a larger one costs more to rebuild after a change than sparse factors do


@cython.final
@cython.cclass
class KeptLp:
    """Each solve compares its model with the last one, and changes in the engine only what differs."""

    meter: Meter
    lp: LpRelaxation
    most_rows: cython.int

    def __init__(self, meter: Meter) -> None:
        self.meter = meter

    def result(self, model: Model, basis: Basis | None, started: float) -> Result | None:
        """The proved optimum or infeasibility of a linear model's relaxation, or else None.

        `basis` is the start if the engine must be built anew: unless the matrix is the same, or has only gained rows.
        `started` is on time.monotonic.
        """
        sense: cython.double = model.sense
        if not self._load(model, sense, basis):
            return None
        engine: Engine = self.lp.engine
        before = engine.iterations
        verdict = self.lp.solve(INFINITY, SPARE_PIVOTS + engine.m)
        if verdict != OPTIMAL and verdict != INFEASIBLE:
            return None
        duals = engine.duals()
        y: cython.p_double = cython.cast(cython.p_double, data_of(duals))
        for i in range(engine.m):
            y[i] = sense * y[i] + 0.0
        found = self._optimum(model, duals) if verdict == OPTIMAL else _infeasibility(model, duals)
        if found is None:
            return None
        effort: dict[str, Any] = {"iterations": engine.iterations - before, "seconds": time.monotonic() - started}
        return result_with(**found, **effort, basis=self._basis(), model=model)

    @cython.cfunc
    def _optimum(self, model: Any, duals: Any) -> Any:
        engine: Engine = self.lp.engine
        point = engine.primal()
        x: cython.p_double = cython.cast(cython.p_double, data_of(point))
        for j in range(engine.n):
            x[j] = min(max(x[j], engine.lower[j]), engine.upper[j]) + 0.0
        if not _clearly_holds(engine.rows, x) and violations(model, point, FEASIBILITY, INFINITY):
            return None
        objective = model.objective(point)
        tie = objective_tie(objective, model.offset, self.lp.prover.unit)
        if not abs(model.sense * objective - self.lp.bound) <= tie:
            return None
        return dict(code=Code.LP_OPTIMAL, objective=objective, bound=objective, gap=0.0, x=point, duals=duals)

    @cython.cfunc
    def _basis(self) -> Any:
        """The engine's, settled as in `pbc.model.basis`."""
        engine: Engine = self.lp.engine
        memory: Arena = Arena()
        statuses: cython.p_uchar = memory.bytes(engine.n + engine.m)
        for v in range(engine.n + engine.m):
            lower = engine.lower[v] if v < engine.n else engine.rows.lower[v - engine.n]
            upper = engine.upper[v] if v < engine.n else engine.rows.upper[v - engine.n]
            if engine.status[v] == BASIC:
                statuses[v] = IS_BASIC
            elif lower == upper:
                statuses[v] = IS_EQUAL
            elif upper < INFINITY and (engine.status[v] == AT_UPPER or lower == -INFINITY):
                statuses[v] = IS_UPPER
            else:
                statuses[v] = IS_LOWER if lower > -INFINITY else IS_BETWEEN
        return byte_array(statuses, engine.n + engine.m).view(np.int8)

    @cython.cfunc
    def _load(self, model: Any, sense: cython.double, basis: Any) -> cython.bint:
        """False if some bounds or sides admit no value, which no engine accepts."""
        memory: Arena = Arena()
        lower: cython.p_double = memory.copy_doubles(model.lower)
        upper: cython.p_double = memory.copy_doubles(model.upper)
        rows: Rows = rows_of(model.matrix, model.row_lower, model.row_upper)
        columns: cython.int = model.columns
        if _is_empty(lower, upper, columns) or _is_empty(rows.lower, rows.upper, rows.count):
            return False
        cost: cython.p_double = memory.copy_doubles(model.cost)
        for j in range(columns):
            cost[j] *= sense
        if self._extends_engine(rows, columns):
            self._follow_rows(rows)
            self._follow_columns(cost, lower, upper)
        else:
            minimized = changed(model, cost=sense * model.cost)
            is_tiny = 1.0 * rows.count * columns <= TINY_TABLEAU
            self.lp = LpRelaxation(minimized, self.meter, None if is_tiny else SparseKernel(minimized, self.meter))
            self.most_rows = TINY_TABLEAU // columns if is_tiny else INT_MAX
            if basis is not None:
                self._start_from(basis)
                self.lp.engine.set_cost(cost)  # so that a basis that is still feasible gets primal pivots
        self.lp.offset = sense * model.offset
        return True

    @cython.cfunc
    def _start_from(self, basis: Any) -> cython.int:
        """The engine itself moves a variable off a bound that it lacks. A row with no status is new, and so basic."""
        engine: Engine = self.lp.engine
        memory: Arena = Arena()
        statuses: cython.p_uchar = memory.copy_bytes(basis)
        for v in range(engine.n + engine.m):
            if statuses[v] == IS_BASIC or statuses[v] == IS_NONE and v >= engine.n:
                statuses[v] = BASIC
            else:
                statuses[v] = AT_UPPER if statuses[v] == IS_UPPER else AT_LOWER
        return engine.load_basis(statuses)

    @cython.cfunc
    def _extends_engine(self, rows: Rows, columns: cython.int) -> cython.bint:
        if self.lp is None or columns != self.lp.engine.n or not self.lp.engine.m <= rows.count <= self.most_rows:
            return False
        old: Rows = self.lp.engine.rows
        entries: cython.Py_ssize_t = old.start[old.count]
        return (
            memcmp(old.start, rows.start, (old.count + 1) * cython.sizeof(cython.int)) == 0
            and memcmp(old.index, rows.index, entries * cython.sizeof(cython.int)) == 0
            and memcmp(old.value, rows.value, entries * cython.sizeof(cython.double)) == 0
        )

    @cython.cfunc
    def _follow_rows(self, rows: Rows) -> cython.int:
        engine: Engine = self.lp.engine
        size: cython.Py_ssize_t = engine.m * cython.sizeof(cython.double)
        if rows.count == engine.m and not memcmp(engine.rows.lower, rows.lower, size):
            if not memcmp(engine.rows.upper, rows.upper, size):
                return 0
        memcpy(engine.rows.lower, rows.lower, size)
        memcpy(engine.rows.upper, rows.upper, size)
        added: Rows = Rows()
        for i in range(engine.m, rows.count):
            first = rows.start[i]
            added.append(
                rows.start[i + 1] - first, rows.index + first, rows.value + first, rows.lower[i], rows.upper[i]
            )
        return engine.add_rows(added)  # even with none, it takes in the new sides

    @cython.cfunc
    def _follow_columns(self, cost: cython.p_double, lower: cython.p_double, upper: cython.p_double) -> cython.int:
        engine: Engine = self.lp.engine
        for j in range(engine.n):
            if lower[j] != engine.lower[j] or upper[j] != engine.upper[j]:
                engine.set_bounds(j, lower[j], upper[j])
                engine.revision += 1  # the prover's margins rest on the bounds, which may have widened
        if memcmp(engine.cost, cost, engine.n * cython.sizeof(cython.double)):
            engine.set_cost(cost)
        return 0


@cython.cfunc
def _is_empty(lower: cython.p_double, upper: cython.p_double, count: cython.int) -> cython.bint:
    for k in range(count):
        if lower[k] > upper[k] or lower[k] == INFINITY or upper[k] == -INFINITY:
            return True
    return False


@cython.cfunc
def _clearly_holds(rows: Rows, x: cython.p_double) -> cython.bint:
    """Whether the checker would pass every row, however the sums are rounded. It costs a tenth of asking it."""
    for i in range(rows.count):
        activity = size = 0.0
        for k in range(rows.start[i], rows.start[i + 1]):
            term = rows.value[k] * x[rows.index[k]]
            activity, size = activity + term, size + fabs(term)
        slack = FEASIBILITY / 2 - DATA_ERROR * (rows.start[i + 1] - rows.start[i]) * size
        if not (rows.lower[i] - activity <= slack and activity - rows.upper[i] <= slack):
            return False
    return True


def _infeasibility(model: Model, duals: Any) -> dict[str, Any] | None:
    ray = checked_dual_ray(model, duals)
    return None if ray is None else dict(code=Code.LP_INFEASIBLE_WITH_RAY, dual_ray=ray)
