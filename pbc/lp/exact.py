"""The simplex method in fractions: the last resort for an LP whose verdict cannot be proved in doubles.

A number is read as the shortest decimal that gives it. The LP counts as infeasible only if it stays so when every side
and bound gives way by its own rounding error.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pbc.lp.engine import EngineStatus, Verdict
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.numerics import DATA_ERROR, SUM_ROUNDOFF, data_error
from pbc.native.meter import Meter

ENTRY_WORK = 4000, 8  # to update an entry: fixed, and for each bit of the pivot row's numbers
OBJECTIVE = -1  # in place of a variable
ZERO = Fraction(0)

Terms = dict[int, Fraction]


@dataclass(frozen=True, eq=False)
class ExactAnswer:
    """As an engine and the prover leave them. `least` is the optimum, or the violation that a ray proves."""

    verdict: int
    x: Floats
    y: Floats
    reduced: Floats
    basis: bytes
    least: float
    rounding: float  # by which errors in the data could lower `least`
    iterations: int


class _OutOfWork(Exception):
    pass


def exact_answer(model: Model, basis: bytes, slack: float, meter: Meter, work: int) -> ExactAnswer | None:
    """Starts from any basis. A row may be violated by `slack` if it must. None if stopped, or past this much work."""
    try:
        return _Simplex(model, slack, meter, meter.work + work).solve(basis)
    except (_OutOfWork, OverflowError):
        return None


class _Simplex:
    """`rows` gives each basic variable, and the objective, in the nonbasic ones. Bland's rule makes every choice."""

    def __init__(self, model: Model, slack: float, meter: Meter, deadline: int) -> None:
        self.model, self.n, self.slack, self.meter, self.deadline = model, model.columns, slack, meter, deadline
        self._charge(model.matrix.nonzeros + 3 * (model.rows + model.columns))
        self.ends = [[_decimal(low), _decimal(high)] for low, high in np.column_stack(model.all_bounds()).tolist()]
        self.given = [ZERO] * len(self.ends)  # by which each variable's bounds have given way
        self.rows: dict[int, Terms] = {self.n + i: {} for i in range(model.rows)}
        entries = model.matrix.entry_rows().tolist(), model.matrix.index.tolist(), model.matrix.value.tolist()
        for i, j, value in zip(*entries, strict=True):
            self.rows[self.n + i][j] = Fraction(repr(value))
        self.cost = {j: Fraction(repr(value)) for j, value in enumerate(model.cost.tolist()) if value}
        self.rows[OBJECTIVE] = dict(self.cost)
        self.x = [ZERO] * (len(self.ends) + 1)
        self.iterations = 0

    def solve(self, basis: bytes) -> ExactAnswer:
        self._start_from(basis)
        while (v := next((v for v in sorted(self.rows) if v != OBJECTIVE and self._shortfall(v)), None)) is not None:
            change = self._shortfall(v)
            if helpers := self._helpers(v, change > 0):
                self._move(helpers[0], change / self.rows[v][helpers[0]])
                self._pivot(v, helpers[0])
                continue
            sign = 1 if change > 0 else -1
            ray = {j: -sign * a for j, a in self.rows[v].items()} | {v: Fraction(sign)}
            if not self._give_way(ray, abs(change)):
                return self._answer(Verdict.INFEASIBLE, ray, abs(change))
        while (entering := next(filter(self._is_real_gain, self._helpers(OBJECTIVE, False)), None)) is not None:
            if not self._descend(entering):
                return self._answer(Verdict.UNBOUNDED, {}, ZERO)
        return self._answer(Verdict.OPTIMAL, self.rows[OBJECTIVE], self.x[OBJECTIVE])

    def _start_from(self, basis: bytes) -> None:
        for j in range(self.n):
            if basis[j] == EngineStatus.BASIC and self.ends[j][0] != self.ends[j][1]:
                leaving = [
                    v for v, row in self.rows.items() if v >= self.n and basis[v] != EngineStatus.BASIC and j in row
                ]
                if leaving:
                    self._pivot(min(leaving, key=lambda v: len(self.rows[v])), j)
        for v, ends in enumerate(self.ends):
            if v not in self.rows:
                finite = [end for end in ends[:: -1 if basis[v] == EngineStatus.AT_UPPER else 1] if end is not None]
                self._move(v, finite[0] if finite else ZERO)

    def _shortfall(self, v: int) -> Fraction:
        """What would take the variable to within its bounds."""
        (low, high), x = self.ends[v], self.x[v]
        return low - x if low is not None and x < low else high - x if high is not None and x > high else ZERO

    def _helpers(self, v: int, upwards: bool) -> list[int]:
        """The nonbasic variables that have room to move a basic one this way."""
        self._charge(len(self.rows[v]) + len(self.rows))
        return sorted(j for j, a in self.rows[v].items() if self.ends[j][(a > 0) == upwards] != self.x[j])

    def _is_real_gain(self, j: int) -> bool:
        """Not if the reduced cost is the rounding error of costs that cancel."""
        moves = [(j, Fraction(1)), *((v, row[j]) for v, row in self.rows.items() if j in row)]
        size = sum(abs(float(self.cost[v] * rate)) for v, rate in moves if v in self.cost)
        return abs(float(self.rows[OBJECTIVE][j])) > SUM_ROUNDOFF / 10 * size

    def _descend(self, j: int) -> bool:
        """A primal step. False if nothing stops it."""
        sign = Fraction(-1 if self.rows[OBJECTIVE][j] > 0 else 1)
        rates = [(j, sign), *((v, sign * row[j]) for v, row in self.rows.items() if j in row and v != OBJECTIVE)]
        stops = [((end - self.x[v]) / rate, v) for v, rate in rates if (end := self.ends[v][rate > 0]) is not None]
        if stops:
            step, leaving = min(stops)
            self._move(j, sign * step)
            if leaving != j:
                self._pivot(leaving, j)
        return bool(stops)

    def _give_way(self, ray: Terms, violation: Fraction) -> bool:
        """Widens the bounds that the ray rests on, if their errors could explain the violation."""
        errors = self._errors()
        errors[self.n :] += self.slack
        room = {v: max(Fraction(errors[v]) - self.given[v], ZERO) for v in ray}
        total = sum(abs(weight) * room[v] for v, weight in ray.items())
        if total < violation:
            return False
        for v in ray:
            step, (low, high) = room[v] * min(Fraction(2 * float(violation / total)), Fraction(1)), self.ends[v]
            self.given[v] += step
            self.ends[v] = [None if low is None else low - step, None if high is None else high + step]
        return True

    def _errors(self) -> Floats:
        """Of each variable's bounds near the point, with the errors of a row's coefficients put on its sides."""
        model, x = self.model, np.array([float(value) for value in self.x[:-1]])
        self._charge(len(x) + 20)
        errors = data_error(np.clip(x, *model.all_bounds()))
        errors[self.n :] += model.matrix.row_sums(data_error(model.matrix.value) * np.abs(x[model.matrix.index]))
        return errors

    def _move(self, j: int, change: Fraction) -> None:
        if change:
            self.x[j] += change
            for v, row in self.rows.items():
                if j in row:
                    self.x[v] += row[j] * change
            self._charge(len(self.rows) // 2)

    def _pivot(self, leaving: int, entering: int) -> None:
        old = self.rows.pop(leaving)
        inverse = 1 / old.pop(entering)
        new = {j: -a * inverse for j, a in old.items()} | {leaving: inverse}
        bits = max(a.numerator.bit_length() + a.denominator.bit_length() for a in new.values())
        for row in self.rows.values():
            if factor := row.pop(entering, None):
                self._charge(len(new), bits)
                for j, a in new.items():
                    if total := row.get(j, ZERO) + factor * a:
                        row[j] = total
                    else:
                        del row[j]
        self.rows[entering] = new
        self.iterations += 1

    def _charge(self, entries: int, bits: int = 0) -> None:
        self.meter.work += entries * (ENTRY_WORK[0] + ENTRY_WORK[1] * bits)
        if self.meter.work > self.deadline or self.meter.interrupted():
            raise _OutOfWork

    def _answer(self, verdict: int, weights: Terms, least: Fraction) -> ExactAnswer:
        """`weights` are on the variables' bounds: reduced costs for the columns, and duals for the rows."""
        duals, n = np.zeros(len(self.ends)), self.n
        duals[list(weights)] = [float(weight) for weight in weights.values()]
        rounding = math.fsum((np.abs(duals) * self._errors()).tolist()) + DATA_ERROR * abs(float(least))
        x, basis = np.array([float(value) for value in self.x[:n]]), bytes(map(self._status, range(len(self.ends))))
        return ExactAnswer(verdict, x, duals[n:], duals[:n], basis, float(least), rounding, self.iterations)

    def _status(self, v: int) -> int:
        (low, high), x = self.ends[v], self.x[v]
        if v in self.rows or low is None and high is None:
            return int(EngineStatus.BASIC if v in self.rows else EngineStatus.AT_ZERO)
        return int(
            EngineStatus.AT_UPPER if low is None or high is not None and high - x < x - low else EngineStatus.AT_LOWER
        )


def _decimal(value: float) -> Fraction | None:
    return Fraction(repr(value)) if math.isfinite(value) else None
