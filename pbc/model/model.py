"""A mixed-integer program."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pbc.model.basis import Basis, Status
from pbc.model.constructs import Piecewise, Products, SpecialSet
from pbc.model.errors import InputError
from pbc.model.matrix import Flags, Floats, Ints, Matrix
from pbc.model.objectives import Objective, checked_objectives

INFINITE = 1e20  # a bound or side of this size or more is no bound, as in CPLEX
LAZY, USER_CUT = 1, 2  # the marks of `lazy`, as in AMPL


@dataclass(init=False, eq=False, repr=False)
class Model:
    """Optimise cost @ x + offset with row_lower <= matrix @ x <= row_upper, lower <= x <= upper, x[integer] integral.

    `quadratic` adds x @ quadratic @ x / 2 to the objective. It and `matrix` are NumPy or SciPy arrays.
    `quadratic_rows` does the same for rows, by their numbers. `indicators` maps a row to a binary column and a value:
    the row need hold only when the column has that value. A `semi` column may be zero, whatever its bounds.
    `objectives` adds further linear objectives, each with a priority and a weight.
    A scalar stands for the same value in every row or column.
    Treat a model as read-only; `dataclasses.replace` makes a changed copy.
    """

    cost: Floats
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    offset: float
    maximize: bool
    name: str
    column_names: Sequence[str] | None
    row_names: Sequence[str] | None
    priority: Floats | None  # columns with a higher one are branched on first
    direction: Floats | None  # the child to try first: negative down, positive up, zero automatic
    quadratic: Matrix | None  # symmetric, and never empty
    start: Floats | None  # values to start from; NaN where there is none
    basis: Basis | None  # to start from
    sets: tuple[SpecialSet, ...]
    pieces: tuple[Piecewise, ...]
    semi: Flags | None  # never all false
    indicators: dict[int, tuple[int, int]]
    quadratic_rows: dict[int, Products]  # none is empty
    lazy: Ints | None  # for each row: 0, LAZY or USER_CUT; never all zero
    objectives: tuple[Objective, ...]  # if there are any, the first has no cost, and stands for the model's own
    helpers: Flags | None  # the columns that a reader added to its file's own; never all false
    stage_of: "Model | None"  # within a solve of several objectives, the user's model; this one is for one priority

    def __init__(
        self,
        cost: ArrayLike,
        matrix: Any = None,
        row_lower: ArrayLike = -math.inf,
        row_upper: ArrayLike = math.inf,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: ArrayLike = False,
        offset: float = 0.0,
        maximize: bool = False,
        name: str = "",
        column_names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
        priority: ArrayLike | None = None,
        direction: ArrayLike | None = None,
        quadratic: Any = None,
        start: ArrayLike | None = None,
        basis: ArrayLike | None = None,
        sets: Iterable[SpecialSet] = (),
        pieces: Iterable[Piecewise] = (),
        semi: ArrayLike | None = None,
        indicators: Mapping[int, tuple[int, int]] | None = None,
        quadratic_rows: Mapping[int, Any] | None = None,
        lazy: ArrayLike | None = None,
        objectives: Sequence[Objective] = (),
        helpers: ArrayLike | None = None,
        stage_of: "Model | None" = None,
    ) -> None:
        columns = np.size(cost)
        self.cost = _vector("cost", cost, columns)
        self.matrix = Matrix.of(np.zeros((0, columns)) if matrix is None else matrix)
        if self.matrix.columns != columns:
            raise InputError(f"the matrix has {self.matrix.columns} columns, but cost has {columns} entries")
        for what, values in ("cost", self.cost), ("the matrix", self.matrix.value), ("offset", offset):
            if not np.isfinite(values).all():
                raise InputError(f"{what} holds a value that is not a finite number")
        self.row_lower = _bounds("row_lower", row_lower, self.rows)
        self.row_upper = _bounds("row_upper", row_upper, self.rows)
        self.lower = _bounds("lower", lower, columns)
        self.upper = _bounds("upper", upper, columns)
        self.integer = _vector("integer", integer, columns) != 0
        self.offset = float(offset)
        self.maximize = bool(maximize)
        self.name = name
        self.column_names = _names("column_names", column_names, columns)
        self.row_names = _names("row_names", row_names, self.rows)
        self.priority = None if priority is None else _vector("priority", priority, columns)
        self.direction = None if direction is None else _vector("direction", direction, columns)
        self.quadratic = None if quadratic is None else _quadratic(quadratic, columns)
        self.start = None if start is None else _start(start, columns)
        self.basis = None if basis is None else _basis(basis, columns + self.rows)
        self.sets, self.pieces = tuple(sets), tuple(pieces)
        self.semi = None if semi is None else _unless_empty(_vector("semi", semi, columns) != 0)
        self.indicators = _indicators(self, indicators) if indicators else {}
        self.quadratic_rows = _quadratic_rows(self, quadratic_rows) if quadratic_rows else {}
        self.lazy = None if lazy is None else _unless_empty(_marks(lazy, self.rows))
        self.objectives = checked_objectives(objectives, columns) if objectives else ()
        self.helpers = None if helpers is None else _unless_empty(_vector("helpers", helpers, columns) != 0)
        self.stage_of = stage_of
        _check_members(self)
        if self.objectives and (self.quadratic or any(term.row is None for term in self.pieces)):
            raise InputError("a model with several objectives can have no quadratic or piecewise-linear term in them")

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {self.rows} rows, {self.columns} columns, {self.matrix.nonzeros} nonzeros>"

    @property
    def rows(self) -> int:
        return self.matrix.rows

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def sense(self) -> float:
        """The factor that turns this objective into one to minimise, and back."""
        return -1.0 if self.maximize else 1.0

    @property
    def is_plain(self) -> bool:
        """Whether the matrix and the bounds are all its constraints, and no term is piecewise linear."""
        return not (self.sets or self.pieces or self.indicators or self.quadratic_rows) and self.semi is None

    @property
    def is_discrete(self) -> bool:
        return bool(self.integer.any() or self.sets or self.semi is not None)

    def column_name(self, column: int) -> str:
        return self.column_names[column] if self.column_names else f"x{column}"

    def row_name(self, row: int) -> str:
        return self.row_names[row] if self.row_names else f"r{row}"

    def set_name(self, number: int) -> str:
        return self.sets[number].name or f"s{number}"

    def all_objectives(self) -> list[Objective]:
        """As `objectives`, but the first has the model's own cost and offset filled in."""
        own = (replace(each, cost=self.cost, offset=self.offset) for each in self.objectives[:1])
        return [*own, *self.objectives[1:]]

    def minimized(self) -> "Model":
        """A plain model's problem with `sense` times the objective, and without names, marks or starts."""
        columns: dict[str, Any] = {"lower": self.lower, "upper": self.upper, "integer": self.integer}
        rows = self.matrix, self.row_lower, self.row_upper
        quadratic = self.quadratic and self.quadratic.scaled(self.sense)
        return Model(self.sense * self.cost, *rows, **columns, offset=self.sense * self.offset, quadratic=quadratic)

    def without_objective(self) -> "Model":
        in_rows = tuple(term for term in self.pieces if term.row is not None)
        return replace(self, cost=np.zeros(self.columns), offset=0.0, quadratic=None, pieces=in_rows, objectives=())

    def with_rows(self, rows: NDArray[np.integer]) -> "Model":
        """The model with these rows only, which lose their names."""
        matrix, lower, upper = self.matrix.with_rows(rows), self.row_lower[rows], self.row_upper[rows]
        changes: dict[str, Any] = {"lazy": None if self.lazy is None else self.lazy[rows]}
        if not self.is_plain:
            place: dict[int | None, int | None] = {None: None, **{row: k for k, row in enumerate(rows.tolist())}}
            changes["pieces"] = [replace(term, row=place[term.row]) for term in self.pieces if term.row in place]
            for name in "indicators", "quadratic_rows":
                changes[name] = {place[row]: value for row, value in getattr(self, name).items() if row in place}
        return replace(self, matrix=matrix, row_lower=lower, row_upper=upper, row_names=None, basis=None, **changes)

    def all_bounds(self) -> tuple[Floats, Floats]:
        """Lower and upper, for the columns and then the rows: the order of a basis."""
        return np.concatenate([self.lower, self.row_lower]), np.concatenate([self.upper, self.row_upper])

    def objective(self, x: Floats) -> float:
        slope = self.cost + self.quadratic.times(x) / 2 if self.quadratic else self.cost
        pieces = [term.at(x[term.column]) for term in self.pieces if term.row is None]
        return math.fsum((slope * x).tolist() + pieces) + self.offset


def _vector(what: str, values: ArrayLike, length: int) -> Floats:
    vector = np.empty(length)
    try:
        np.add(np.asarray(values, np.float64), -0.0, out=vector)  # broadcasts, in a fraction of broadcast_to's time
    except (TypeError, ValueError):
        raise InputError(f"{what} must be one number or {length} numbers") from None
    if np.isnan(vector).any():
        raise InputError(f"{what}[{np.isnan(vector).argmax()}] is not a number")
    return vector


def _bounds(what: str, values: ArrayLike, length: int) -> Floats:
    vector = _vector(what, values, length)
    return np.copysign(math.inf, vector, out=vector, where=np.abs(vector) >= INFINITE)


def _quadratic(array: Any, columns: int) -> Matrix | None:
    matrix = Matrix.of(array)
    if (matrix.rows, matrix.columns) != (columns, columns):
        raise InputError(f"quadratic must be {columns} by {columns}, not {matrix.rows} by {matrix.columns}")
    if not np.isfinite(matrix.value).all():
        raise InputError("quadratic holds a value that is not a finite number")
    matrix = matrix.symmetric_part()
    return matrix if matrix.nonzeros else None


def _unless_empty(values: Any) -> Any:
    return values if values.any() else None


def _marks(values: ArrayLike, length: int) -> Ints:
    marks = _vector("lazy", values, length)
    if not np.isin(marks, (0, LAZY, USER_CUT)).all():
        raise InputError(f"lazy must hold 0, {LAZY} for a lazy constraint, or {USER_CUT} for a user cut")
    return marks.astype(np.int32)


def _check_numbers(what: str, numbers: ArrayLike, kind: str, count: int) -> None:
    values = np.asarray(numbers).ravel()
    if len(values) and (values.dtype.kind not in "iu" or values.min() < 0 or values.max() >= count):
        raise InputError(f"{what} must name {kind}s by their numbers, from 0 to {count - 1}")


def _check_members(model: Model) -> None:
    for what, parts, kind in ("sets", model.sets, SpecialSet), ("pieces", model.pieces, Piecewise):
        if not all(isinstance(part, kind) for part in parts):
            raise InputError(f"{what} must be a list of pbc.{kind.__name__}")
    if model.sets:
        _check_numbers("sets", np.concatenate([each.columns for each in model.sets]), "column", model.columns)
    if model.pieces:
        _check_numbers("pieces", [term.column for term in model.pieces], "column", model.columns)
        _check_numbers("pieces", [term.row for term in model.pieces if term.row is not None], "row", model.rows)


def _indicators(model: Model, given: Mapping[int, tuple[int, int]]) -> dict[int, tuple[int, int]]:
    if not isinstance(given, Mapping) or any(np.shape(pair) != (2,) for pair in given.values()):
        raise InputError("indicators must map each row to a column and a value")
    _check_numbers("indicators", list(given), "row", model.rows)
    _check_numbers("indicators", [column for column, _ in given.values()], "column", model.columns)
    for row, (column, value) in given.items():
        if not (model.integer[column] and model.lower[column] > -1 and model.upper[column] < 2):
            raise InputError(f"the indicator of row {model.row_name(row)}, {model.column_name(column)}, is not binary")
        if value not in (0, 1):
            raise InputError(f"the indicator of row {model.row_name(row)} must switch it on at 0 or 1, not {value}")
    return {int(row): (int(column), int(value)) for row, (column, value) in sorted(given.items())}


def _quadratic_rows(model: Model, given: Mapping[int, Any]) -> dict[int, Products]:
    if not isinstance(given, Mapping):
        raise InputError("quadratic_rows must map each row to a square array")
    _check_numbers("quadratic_rows", list(given), "row", model.rows)
    rows = {int(row): Products.of(given[row]) for row in sorted(given)}
    for row, products in rows.items():
        if not np.isfinite(products.value).all() or products.second.max(initial=0) >= max(model.columns, 1):
            raise InputError(f"quadratic_rows[{row}] must be {model.columns} by {model.columns} finite numbers")
    return {row: products for row, products in rows.items() if len(products.value)}


def _start(values: ArrayLike, length: int) -> Floats:
    try:
        start = np.broadcast_to(np.asarray(values, np.float64), length)
    except (TypeError, ValueError):
        raise InputError(f"start must be one number or {length} numbers") from None
    return np.where(np.isfinite(start), start, np.nan)


def _basis(values: ArrayLike, length: int) -> Basis:
    basis = _vector("basis", values, length)
    if not np.isin(basis, list(Status)).all():
        raise InputError(f"basis must hold statuses from 0 to {max(Status):d}")
    return basis.astype(np.int8)


def _names(what: str, names: Sequence[str] | None, length: int) -> Sequence[str] | None:
    if names is None:
        return None
    if len(names) != length or len(set(names)) != length:
        raise InputError(f"{what} must hold {length} different names")
    return tuple(names)
