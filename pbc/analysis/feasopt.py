"""A point of an infeasible model under the least relaxation of its rows and bounds."""

from dataclasses import dataclass, replace

import numpy as np

from pbc.analysis.covers import covers
from pbc.analysis.elastic import Elastic, yielding_sides
from pbc.analysis.inner import InnerSolver
from pbc.analysis.members import Members
from pbc.model.matrix import Flags, Floats
from pbc.model.model import Model
from pbc.model.result import Relaxation, Result
from pbc.task.callbacks import RowCallback

SUM, COUNT, SQUARES = 1, 2, 3  # the values of feasoptobj
BEST = 2  # of feasopt
ALLOWANCES = 1e-10, 1e-6  # by which the best point's relaxation may exceed the least, tried in turn


@dataclass(frozen=True, eq=False)
class RelaxedPoint:
    x: Floats
    relaxation: Relaxation
    doubt: str = ""  # why it may not be the best of the least relaxed, if that was asked for


@dataclass(frozen=True)
class _OwnColumns:
    """Shows the user's callback only the columns that it knows."""

    func: RowCallback  # named as in functools.partial, so that its module travels to the workers
    count: int

    def __call__(self, x: Floats) -> object:
        return self.func(x[: self.count])


class Feasopt:
    def __init__(self, model: Model, members: Members, solver: InnerSolver, rows_only: bool = False) -> None:
        self._model, self._members, self._settings = model, members, solver.settings
        lazy = solver.lazy and _OwnColumns(solver.lazy, model.columns)
        self._solver = replace(solver, lazy=lazy)  # type: ignore[arg-type]
        self._giving = yielding_sides(members)
        if rows_only:
            self._giving &= np.tile(np.arange(model.columns + model.rows) >= model.columns, 2)
        self._measure, self._tolerance = self._settings.feasoptobj, self._settings.feasibility

    def run(self) -> RelaxedPoint | str:
        """Or else the message of the solve that found no point."""
        elastic = Elastic(self._members, self._giving)
        first = self._solve(elastic.least_squares() if self._measure == SQUARES else elastic.least_sum(elastic.slacks))
        minimal = first.status == "optimal"
        if first.status == "error" and first.x is None and self._measure == SQUARES:  # an LP is harder to upset
            first = self._solve(elastic.least_sum(elastic.slacks))
        if first.x is None:
            return first.message
        x, doubt = first.x, ""
        if self._measure == COUNT:
            x, minimal = self._fewest(elastic, x)
        if self._settings.feasopt == BEST:
            x, doubt = self._best(elastic, x)
        return RelaxedPoint(x, self._relaxation(x, minimal), doubt)

    def _solve(self, model: Model, start: Floats | None = None, **directives: float) -> Result:
        result = self._solver.solve(replace(model, start=start), **directives)
        return result if result.x is None else replace(result, x=result.x[: self._model.columns])

    def _amounts(self, x: Floats) -> Floats:
        return np.concatenate(self._members.shortfalls(x))

    def _broken(self, x: Floats) -> Flags:
        """If nothing is broken by more than the tolerance, the sides that come nearest to it."""
        amounts = self._amounts(x)
        return amounts > (self._tolerance if (amounts > self._tolerance).any() else amounts.max(initial=0) / 1000)

    def _start(self, elastic: Elastic, x: Floats) -> Floats:
        return elastic.point(x, self._amounts(x), self._tolerance)

    def _least_sum_of(self, sides: Flags) -> Floats | None:
        elastic = Elastic(self._members, sides & self._giving)
        return self._solve(elastic.least_sum(elastic.slacks)).x

    def _fewest(self, elastic: Elastic, x: Floats) -> tuple[Floats, bool]:
        """Indicators count exactly, but give no bound. The LP's conflicts do, and often the answer too."""
        conflicts, chosen = covers(self._members.linear_part(), self._giving, self._solver)
        elastic.add_switches()
        for sides in conflicts:
            elastic.hold_sum(elastic.switches[np.searchsorted(elastic.sides, sides)], 1, np.inf)
        if chosen is not None and chosen.any() and (point := self._least_sum_of(chosen)) is not None:
            return point, True
        result = self._solve(elastic.least_sum(elastic.switches), self._start(elastic, x), mipgap=0.0, absmipgap=0.0)
        if result.x is None:
            return x, False
        point = self._least_sum_of(self._broken(result.x))
        return result.x if point is None else point, result.status == "optimal"

    def _best(self, elastic: Elastic, x: Floats) -> tuple[Floats, str]:
        amounts = self._amounts(x)[elastic.sides]
        for allowance in ALLOWANCES:
            if self._measure == COUNT:
                elastic.hold_sum(elastic.switches, -np.inf, self._broken(x).sum())
            else:
                elastic = Elastic(self._members, self._giving)
                if self._measure == SUM:
                    elastic.hold_sum(elastic.slacks, -np.inf, amounts.sum() * (1 + allowance))
                elif self._model.is_discrete or self._model.pieces or self._solver.lazy:
                    elastic.hold_squares(np.square(amounts).sum() * (1 + allowance))
                else:  # over a convex set, the least squares are unique
                    elastic.hold_slacks(amounts * (1 + allowance))
            result = self._solve(elastic.best(self._model), self._start(elastic, x))
            if result.status != "infeasible":
                break
        doubt = "" if result.status == "optimal" else result.message
        if result.x is None or self._model.sense * (self._model.objective(result.x) - self._model.objective(x)) > 0:
            return x, doubt
        return result.x, doubt

    def _relaxation(self, x: Floats, minimal: bool) -> Relaxation:
        model, amounts = self._model, self._amounts(x) * self._broken(x)
        size = {SUM: amounts.sum(), COUNT: np.count_nonzero(amounts), SQUARES: np.square(amounts).sum()}[self._measure]
        down, up = np.split(amounts, 2)
        of_columns, of_rows = np.split(np.where(up >= down, up, -down), [model.columns])
        rows = {model.row_name(i): float(of_rows[i]) for i in np.flatnonzero(of_rows).tolist()}
        bounds = {model.column_name(j): float(of_columns[j]) for j in np.flatnonzero(of_columns).tolist()}
        return Relaxation(float(size), rows, bounds, minimal)
