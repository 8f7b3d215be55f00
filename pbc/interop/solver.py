"""`pbc.Solver`: a model that is changed and solved again."""

import math
import threading
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pbc.interop.call import Call
from pbc.interop.series import NEW, Series
from pbc.model import changes
from pbc.model.errors import InputError
from pbc.model.matrix import Flags, Floats, Matrix
from pbc.model.model import INFINITE, Model
from pbc.model.names import Keys, Names
from pbc.model.result import Result
from pbc.process.stopping import Stop


class Solver:
    """Holds a model and changes it. Each solve starts from the workers, basis and solutions of those before it.

    It takes the keywords of `pbc.solve`. Rows and columns are given by name or index: one, or a list, a slice or an
    array of flags. A number stands for the same value in each. A change that raises InputError has changed nothing.
    """

    def __init__(self, model: Model, **keywords: Any) -> None:
        if not isinstance(model, Model):
            raise InputError(f"Solver takes a Model, such as pbc.read returns, not {type(model).__name__}")
        first = Call.of(keywords)
        self._series = Series(first.started(model))
        self._keywords = [pair for pair in keywords.items() if first.start is None or pair[1] is not first.start]
        self._call = Call.of(self._keywords)
        self._columns, self._rows = Names.of_columns(model), Names.of_rows(model)
        self._in_use = _InUse()

    @property
    def model(self) -> Model:
        """As it stands. Later changes leave this object alone."""
        return self._series.model

    def solve(self, **keywords: Any) -> Result:
        """As `pbc.solve`. These keywords hold for this solve only, and prevail over the Solver's."""
        call = Call.of([*self._keywords, *keywords.items()]) if keywords else self._call
        with self._in_use:
            return self._series.solve(call, call.printer(), Stop())

    def close(self) -> None:
        """Ends the workers. Another solve would start new ones."""
        with self._in_use:
            self._series.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *how: object) -> None:
        self.close()

    def add_rows(
        self,
        matrix: Any,
        lower: ArrayLike | None = -math.inf,
        upper: ArrayLike | None = math.inf,
        *,
        names: str | Iterable[str] | None = None,
    ) -> range:
        """Adds lower <= matrix @ x <= upper, and returns the new rows' indices.

        `matrix` is a NumPy or SciPy array, a list of rows, or one row. A row may be a dict of coefficients by column.
        """
        with self._in_use:
            old, new = self.model, _lines(matrix, self._columns, "row")
            low, high = _limits("lower", lower, new.rows, -math.inf), _limits("upper", upper, new.rows, math.inf)
            rows = self._rows.extended(names, new.rows)
            model = changes.with_rows_added(old, new, low, high, rows.given)
            self._series.follow(model, rows=_appended(old.rows, new.rows))
            self._rows = rows
        return range(old.rows, model.rows)

    def add_columns(
        self,
        cost: ArrayLike,
        matrix: Any = None,
        lower: ArrayLike | None = 0.0,
        upper: ArrayLike | None = math.inf,
        integer: ArrayLike = False,
        *,
        names: str | Iterable[str] | None = None,
    ) -> range:
        """Returns the new columns' indices.

        `matrix` has a column for each. It may also be one column, or a dict of coefficients by row, or a list of such
        dicts. Without it, the columns are in no row, and there is one for each cost.
        """
        with self._in_use:
            old = self.model
            entries = _lines([{}] * np.size(cost) if matrix is None else matrix, self._rows, "column")
            count = entries.columns
            low, high = _limits("lower", lower, count, -math.inf), _limits("upper", upper, count, math.inf)
            new = Model(_numbers("cost", cost, count), entries, lower=low, upper=high, integer=integer)
            columns = self._columns.extended(names, count)
            model = changes.with_columns_added(old, new, columns.given)
            self._series.follow(model, columns=_appended(old.columns, count))
            self._columns = columns
        return range(old.columns, model.columns)

    def remove_rows(self, rows: Keys) -> None:
        """The later rows move up."""
        with self._in_use:
            is_kept = _all_but(rows, self._rows)
            self._series.follow(changes.with_rows_kept(self.model, is_kept), rows=np.flatnonzero(is_kept))
            self._rows = Names.of_rows(self.model)

    def remove_columns(self, columns: Keys) -> None:
        """The later columns move up."""
        with self._in_use:
            is_kept = _all_but(columns, self._columns)
            self._series.follow(changes.with_columns_kept(self.model, is_kept), columns=np.flatnonzero(is_kept))
            self._columns = Names.of_columns(self.model)

    def set_bounds(self, columns: Keys, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """A bound that is not given stays as it is. Pass an infinity to take one away."""
        with self._in_use:
            model = self._with_limits(self._columns.indices(columns), "", lower, upper)
            for row, (switch, _) in model.indicators.items():
                if not (model.lower[switch] > -1 and model.upper[switch] < 2):
                    name = model.column_name(switch)
                    raise InputError(f"{name} is the indicator of row {model.row_name(row)}, and must stay binary")
            self._series.model = model

    def set_sides(self, rows: Keys, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """As `set_bounds`, for rows. An equation has both sides, so give both."""
        with self._in_use:
            self._series.model = self._with_limits(self._rows.indices(rows), "row_", lower, upper)

    def set_costs(self, columns: Keys, values: ArrayLike) -> None:
        with self._in_use:
            places, cost = self._columns.indices(columns), self.model.cost.copy()
            cost[places] = _numbers("values", values, len(places))
            if np.isinf(cost).any():
                raise InputError("a cost must be a finite number")
            self._series.model = changes.changed(self.model, cost=cost)

    def _with_limits(self, places: NDArray[np.intp], prefix: str, lower: Any, upper: Any) -> Model:
        fields = {}
        for end, values in ("lower", lower), ("upper", upper):
            if values is not None:
                limits = fields[prefix + end] = getattr(self.model, prefix + end).copy()
                limits[places] = _limits(end, values, len(places), math.nan)
        return changes.changed(self.model, **fields)


class _InUse:
    """A lock that refuses, where waiting for it from a callback would never end."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        if not self._lock.acquire(blocking=False):
            raise InputError("this Solver is in use: a callback or another thread cannot change or solve it")

    def __exit__(self, *how: object) -> None:
        self._lock.release()


def _lines(given: Any, across: Names, kind: str) -> Matrix:
    """New rows or columns, in any form that a caller may use. `across` are the model's lines that they cross."""
    lines = [given] if isinstance(given, Mapping) else given
    if isinstance(lines, list | tuple) and all(isinstance(line, Mapping) for line in lines):
        crossed = across.indices([key for line in lines for key in line])
        values = _numbers("the coefficients", [value for line in lines for value in line.values()], len(crossed))
        own = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
        shape = len(lines), across.count
        entries = (own, crossed, values, shape) if kind == "row" else (crossed, own, values, shape[::-1])
        matrix = Matrix.from_entries(*entries)
    else:
        try:
            array = given if isinstance(given, Matrix) or hasattr(given, "tocoo") else np.asarray(given, np.float64)
        except (TypeError, ValueError):
            raise InputError(f"the new {kind}s must be an array of numbers, a dict, or a list of dicts") from None
        matrix = Matrix.of(array.reshape((1, -1) if kind == "row" else (-1, 1)) if len(array.shape) == 1 else array)
    if (length := matrix.columns if kind == "row" else matrix.rows) != across.count:
        raise InputError(f"a new {kind} needs {across.count} coefficients, one for each {across.kind}, not {length}")
    if not np.isfinite(matrix.value).all():
        raise InputError(f"a new {kind} holds a value that is not a finite number")
    return matrix


def _numbers(what: str, values: Any, count: int) -> Floats:
    numbers = np.empty(count)
    try:
        numbers[:] = values
        if isinstance(values, int | float) and not math.isnan(values):  # spares the commonest call two passes
            return numbers
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be one number or {count} numbers") from None
    if np.isnan(numbers).any():
        raise InputError(f"{what}[{np.isnan(numbers).argmax()}] is not a number")
    return numbers


def _limits(what: str, values: Any, count: int, missing: float) -> Floats:
    values = missing if values is None else values
    limits = _numbers(what, values, count)
    if isinstance(values, int | float) and (abs(values) < INFINITE or math.isinf(values)):
        return limits
    return np.copysign(math.inf, limits, out=limits, where=np.abs(limits) >= INFINITE)


def _appended(old: int, new: int) -> NDArray[np.integer]:
    origins = np.arange(old + new)
    origins[old:] = NEW
    return origins


def _all_but(keys: Keys, names: Names) -> Flags:
    is_kept = np.ones(names.count, bool)
    is_kept[names.indices(keys)] = False
    return is_kept
