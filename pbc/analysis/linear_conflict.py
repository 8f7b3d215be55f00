"""An irreducible infeasible set of an LP's sides.

Widen every side by t, and minimise t. The basic duals of that LP are a vertex of the alternative polyhedron, whose
support is irreducible (Gleeson and Ryan, 1990), and of all such sets it is the furthest from feasible in the checker's
own terms. Rounding blurs the support, so a warm deletion filter settles the sides whose duals are small.
"""

from dataclasses import dataclass

import numpy as np
from highspy import HighsModelStatus
from numpy.typing import NDArray

from pbc.analysis.inner import InnerSolver
from pbc.lp.highs import highs_lp, set_options
from pbc.lp.highs_thread import PATIENCE, LeftRunning
from pbc.model.matrix import Flags, Floats, Matrix
from pbc.model.model import Model
from pbc.model.numerics import CANCELLATION, LEAST_PRIMAL_TOLERANCE

CLEAR_WEIGHT = 1e-4  # against the largest: a dual of this size is no rounding error
CLEAR_MARGIN = 10  # times the tolerance: with less in a ray's support, all the sides are tried
Numbers = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class InfeasibleRows:
    """Flags for the lower sides of the columns and rows, and then for their upper sides."""

    sides: Flags
    proved: Flags  # those without which the rest is feasible


def linear_conflict(lp: Model, solver: InnerSolver, ray: Floats | None = None) -> InfeasibleRows | None:
    """Of an LP that is said to be infeasible, perhaps with a dual ray. None if no set is found."""
    is_finite, tolerance = np.isfinite(np.concatenate(lp.all_bounds())), solver.settings.feasibility
    widening = None if ray is None else _Widening(lp, _near(lp, ray), solver)
    if widening is None or not widening.margin > CLEAR_MARGIN * tolerance:
        whole = _Widening(lp, np.flatnonzero(is_finite), solver)
        widening = whole if widening is None or whole.margin > 0 else widening
    if widening.margin > 0:
        kept, proved = _filtered(lp, widening, solver)
    elif ray is not None:
        kept, proved = widening.sides, widening.sides[:0]
    else:
        return None
    return InfeasibleRows(*(np.isin(np.arange(len(is_finite)), sides) for sides in (kept, proved)))


def _filtered(lp: Model, widening: "_Widening", solver: InnerSolver) -> tuple[Numbers, Numbers]:
    narrowed = _Widening(lp, support := widening.support(), solver)
    if not narrowed.margin > widening.margin / 2:
        return _mended(lp, widening, solver)
    kept, proved = narrowed.filtered(solver.settings.feasibility)
    if len(_leaks(lp, support, widening.ray())) and solver.solve(only_sides(lp, kept)).status != "infeasible":
        return _mended(lp, widening, solver)
    return kept, proved


def only_sides(lp: Model, sides: Numbers) -> Model:
    (lower, upper), n = lp.all_bounds(), lp.columns
    has_lower, has_upper = np.split(np.isin(np.arange(2 * len(lower)), sides), 2)
    lower, upper = np.where(has_lower, lower, -np.inf), np.where(has_upper, upper, np.inf)
    return Model(lp.cost, lp.matrix, lower[n:], upper[n:], lower=lower[:n], upper=upper[:n])


def _leaks(lp: Model, sides: Numbers, ray: Floats) -> Numbers:
    """The bounds that this ray needs besides the sides: those of the columns that it nearly cancels, but not quite."""
    terms = lp.matrix.value * ray[lp.matrix.entry_rows()]
    sums, sizes = (np.bincount(lp.matrix.index, each, lp.columns) for each in (terms, np.abs(terms)))
    columns = np.flatnonzero(np.abs(sums) > CANCELLATION * sizes)
    return np.setdiff1d(columns + (lp.columns + lp.rows) * (sums[columns] > 0), sides)


def _mended(lp: Model, widening: "_Widening", solver: InnerSolver) -> tuple[Numbers, Numbers]:
    """For an LP whose duals fade below HiGHS's notice, so that their support has a solution with huge values.

    This starts from its rows, the faintest first, and every bound. A side goes only on a ray that has no leak.
    """
    is_row = widening.sides % (lp.columns + lp.rows) >= lp.columns
    order = np.lexsort((widening.weights, ~is_row))
    kept, proved = widening.sides[order][(~is_row | (widening.weights > 0))[order]], np.zeros(0, int)
    while len(proved) < len(kept):
        result = solver.solve(only_sides(lp, rest := np.delete(kept, len(proved))))
        if result.dual_ray is not None and not len(_leaks(lp, rest, result.dual_ray)):
            is_used = np.r_[np.zeros(lp.columns, bool), result.dual_ray != 0][rest % (lp.columns + lp.rows)]
            kept = rest[is_used | np.isin(rest, np.union1d(proved, _leaks(lp, proved[:0], result.dual_ray)))]
        elif solver.should_stop():
            break
        else:
            proved = kept[: len(proved) + 1]
    return kept, proved


def _near(lp: Model, ray: Floats) -> Numbers:
    """The finite sides of the ray's rows, and of their columns."""
    columns = np.bincount(lp.matrix.index, (ray != 0)[lp.matrix.entry_rows()], lp.columns) > 0
    return np.flatnonzero(np.isfinite(np.concatenate(lp.all_bounds())) & np.tile(np.r_[columns, ray != 0], 2))


class _Widening:
    """`margin` is the least t, or NaN if HiGHS failed or was stopped. `weights` are the duals of the scaled sides."""

    def __init__(self, lp: Model, sides: Numbers, solver: InnerSolver) -> None:
        self.sides, self._lp, self._solver = sides, lp, solver
        n, count, places = lp.columns, len(sides), sides % (lp.columns + lp.rows)
        signs = np.where(sides == places, 1.0, -1.0)
        bounds, rows = np.flatnonzero(places < n), np.flatnonzero(places >= n)
        matrix = lp.matrix.with_rows(places[rows] - n)
        row, values = np.r_[bounds, rows[matrix.entry_rows()]], np.r_[np.ones(len(bounds)), matrix.value]
        used, column = np.unique(np.r_[places[bounds], matrix.index], return_inverse=True)
        self._sizes = np.bincount(row, np.abs(values), count) + (np.bincount(row, minlength=count) == 0)
        self._limits = signs * np.concatenate(lp.all_bounds())[sides]
        entries = np.r_[row, :count], np.r_[column, np.full(count, len(used))], np.r_[signs[row] * values, [1] * count]
        is_t = np.arange(len(used) + 1) == len(used)
        widened = Matrix.from_entries(*entries, (count, len(is_t)))
        self._highs = highs_lp(Model(is_t, widened, self._limits, lower=np.where(is_t, 0, -np.inf)), solver.should_stop)
        set_options(
            self._highs,
            {
                "primal_feasibility_tolerance": LEAST_PRIMAL_TOLERANCE,
                "dual_feasibility_tolerance": LEAST_PRIMAL_TOLERANCE,
            },
        )
        self._highs.patience = PATIENCE
        self.margin, self.weights = self._solve()

    def support(self) -> Numbers:
        return self.sides[self.weights > 0]

    def is_clear(self) -> Flags:
        """The support's sides are independent but for the ray, so it is feasible without any that the ray holds."""
        return self.weights >= CLEAR_WEIGHT * self.weights.max()

    def ray(self) -> Floats:
        lower, upper = np.split(
            np.bincount(self.sides, self.weights / self._sizes, 2 * len(self._lp.all_bounds()[0])), 2
        )
        return np.asarray(lower - upper, np.float64)[self._lp.columns :]

    def filtered(self, tolerance: float) -> tuple[Numbers, Numbers]:
        """Of a support, the sides that stay, and those of them that are proved to be needed."""
        weights, feasible = self.weights, min(tolerance, self.margin / 2)
        kept = np.ones(len(weights), bool)
        proved = self.is_clear()
        for k in np.argsort(weights, kind="stable").tolist():
            if proved[k] or self._solver.should_stop():
                continue
            self._highs.changeRowBounds(k, -np.inf, np.inf)
            margin, _ = self._solve()
            kept[k], proved[k] = not margin > feasible, margin <= feasible
            if kept[k] and not self._solver.should_stop():
                self._highs.changeRowBounds(k, self._limits[k], np.inf)
        return self.sides[kept], self.sides[proved]

    def _solve(self) -> tuple[float, Floats]:
        highs = self._highs
        for presolve in "on", "off", "on":  # a basis, if there is one, takes the place of the first presolve
            if self._solver.should_stop():
                break
            highs.setOptionValue("presolve", presolve)
            try:
                highs.run()
            except LeftRunning:
                break
            if highs.getModelStatus() == HighsModelStatus.kOptimal:
                return highs.getObjectiveValue(), np.array(highs.getSolution().row_dual).clip(0) * self._sizes
            highs.clearSolver()
        return np.nan, np.zeros(len(self.sides))
