"""The lines of a free MPS file."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pbc.formats.curves import Curve
from pbc.formats.lp_words import OBJECTIVE_ATTRIBUTES
from pbc.formats.mps import COMMENT_MARKS
from pbc.formats.mps_body import MARKER
from pbc.formats.numbers import spelled, spelled_bound
from pbc.model.matrix import Flags
from pbc.model.model import INFINITE, LAZY, USER_CUT, Model

COMMENT = "*"
ROW_SECTIONS = {USER_CUT: "USERCUTS", LAZY: "LAZYCONS"}


def fits(name: str) -> bool:
    return not name.startswith(COMMENT_MARKS) and name.upper() != MARKER


def needs_halves(model: Model) -> Flags:
    """The rows whose sides no range gives exactly, and those on which CPLEX takes no range."""
    lower, upper = model.row_lower, model.row_upper
    halves = (lower > -math.inf) & (upper < math.inf) & (lower != upper)
    for i in np.flatnonzero(halves).tolist():
        is_marked = i in model.indicators or i in model.quadratic_rows or model.lazy is not None and model.lazy[i]
        halves[i] = is_marked or _range(float(lower[i]), float(upper[i])) is None
    return halves


def lines(model: Model, objective: str, curves: list[Curve]) -> Iterator[str]:
    columns, rows = model.column_names or (), model.row_names or ()
    forms = [_row(*sides) for sides in zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)]
    yield f"NAME          {model.name}".rstrip()
    if model.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ["ROWS"] if model.objectives else ["ROWS", f" N  {objective}"]
    for each in model.objectives:
        yield f" N  {each.name:8} " + " ".join(spelled(getattr(each, name)) for name in OBJECTIVE_ATTRIBUTES.values())
    marks = [0] * (model.rows + 1) if model.lazy is None else [0, *model.lazy.tolist()]
    for i, (name, (kind, _, _)) in enumerate(zip(rows, forms, strict=True)):
        if marks[i + 1] != marks[i]:
            yield ROW_SECTIONS[marks[i + 1]]
        yield f" {kind}  {name}"
    yield "COLUMNS"
    yield from _columns(model, columns, rows, objective)
    yield "RHS"
    if model.offset:
        yield _line("", "RHS", objective, -model.offset)
    yield from (_line("", "RHS", each.name, -each.offset) for each in model.objectives[1:] if each.offset)
    yield from (_line("", "RHS", name, side) for name, (_, side, _) in zip(rows, forms, strict=True) if side)
    if ranges := [_line("", "RNG", name, width) for name, (_, _, width) in zip(rows, forms, strict=True) if width]:
        yield from ("RANGES", *ranges)
    yield "BOUNDS"
    semi = np.zeros(model.columns, bool) if model.semi is None else model.semi
    for facts in zip(
        columns, *(each.tolist() for each in (model.lower, model.upper, model.integer, semi)), strict=True
    ):
        yield from _bounds(*facts)
    yield from _constructs(model, columns, rows)
    yield from _curves(curves, columns)
    yield "ENDATA"


def _line(kind: str, first: str, second: str, value: float | None = None) -> str:
    """In the columns of the fixed form, as far as the fields fit them."""
    return f" {kind:2} {first:8}  {second:8}  {'' if value is None else spelled_bound(value)}".rstrip()


def _row(lower: float, upper: float) -> tuple[str, float, float]:
    """The type, right-hand side and range."""
    if lower == upper:
        return "E", lower, 0.0
    if upper == math.inf:
        return "G", lower, 0.0
    return lower > -math.inf and _range(lower, upper) or ("L", upper, 0.0)


def _range(lower: float, upper: float) -> tuple[str, float, float] | None:
    """A reader gets the other side by one addition, which may round."""
    exact = upper - lower
    for width in (exact, math.nextafter(exact, 0), math.nextafter(exact, math.inf)) if 0 < exact < INFINITE else ():
        if lower + width == upper:
            return "G", lower, width
        if upper - width == lower:
            return "L", upper, width
    return None


def _columns(model: Model, columns: Sequence[str], rows: Sequence[str], objective: str) -> Iterator[str]:
    by_column = model.matrix.transposed()
    in_block = False
    for j, (name, cost, integer) in enumerate(zip(columns, model.cost.tolist(), model.integer.tolist(), strict=True)):
        if integer != in_block:
            in_block = integer
            yield _marker(integer)
        entries = slice(by_column.start[j], by_column.start[j + 1])
        if cost or entries.start == entries.stop:
            yield _line("", name, objective, cost)
        for each in model.objectives[1:]:
            if each.cost[j]:
                yield _line("", name, each.name, each.cost[j])
        for i, value in zip(by_column.index[entries].tolist(), by_column.value[entries].tolist(), strict=True):
            yield _line("", name, rows[i], value)
    if in_block:
        yield _marker(False)


def _marker(opens: bool) -> str:
    return f"    MARKER    {MARKER}                 '{'INTORG' if opens else 'INTEND'}'"


def _bounds(name: str, lower: float, upper: float, integer: bool, semi: bool) -> Iterator[str]:
    """States every bound whose default differs from solver to solver."""
    if semi:
        yield _line("MI", "BND", name) if lower == -math.inf else _line("LO", "BND", name, lower)
        yield _line("SC", "BND", name, upper)
    elif lower == upper:
        yield _line("FX", "BND", name, lower)
    elif (lower, upper) == (-math.inf, math.inf):
        yield _line("FR", "BND", name)
    else:
        if lower == -math.inf:
            yield _line("MI", "BND", name)
        elif lower or upper < 0:
            yield _line("LO", "BND", name, lower)
        if upper < math.inf:
            yield _line("UP", "BND", name, upper)
        elif integer:
            yield _line("PL", "BND", name)


def _constructs(model: Model, columns: Sequence[str], rows: Sequence[str]) -> Iterator[str]:
    if model.sets:
        yield "SOS"
    for each in model.sets:
        yield f" S{each.kind} {each.name}"
        for j, weight in zip(each.columns.tolist(), each.weights.tolist(), strict=True):
            yield _line("", columns[j], spelled(weight))
    if form := model.quadratic:
        yield "QMATRIX"
        for i, j, value in zip(form.entry_rows().tolist(), form.index.tolist(), form.value.tolist(), strict=True):
            yield _line("", columns[i], columns[j], value)
    for row, products in model.quadratic_rows.items():
        yield f"QCMATRIX   {rows[row]}"
        entries = list(zip(products.first.tolist(), products.second.tolist(), products.value.tolist(), strict=True))
        for i, j, value in sorted(entries + [(j, i, value) for i, j, value in entries if i != j]):
            yield _line("", columns[i], columns[j], value if i == j else value / 2)
    if model.indicators:
        yield "INDICATORS"
    for row, (column, value) in model.indicators.items():
        yield _line("IF", rows[row], columns[column], value)


def _curves(curves: list[Curve], columns: Sequence[str]) -> Iterator[str]:
    if curves:
        yield "PWLNAM"
        for each in curves:
            assert each.slopes and each.y is not None
            slopes = " ".join(map(spelled, each.slopes))
            yield f" {each.name:8} {columns[each.y]:8} {columns[each.x]:8} {slopes}"
        yield "PWLCON"
        yield from (f" {each.name:8} {spelled(x)} {spelled(y)}" for each in curves for x, y in each.points)
