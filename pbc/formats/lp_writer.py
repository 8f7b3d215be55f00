"""The lines of a CPLEX LP file."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pbc.formats.curves import Curve
from pbc.formats.lp_words import CURVE_MARK, INFINITIES, KEYWORD, OBJECTIVE_ATTRIBUTES, TITLE
from pbc.formats.numbers import DASHES, spelled, spelled_bound
from pbc.model.constructs import Products
from pbc.model.matrix import Flags
from pbc.model.model import LAZY, USER_CUT, Model
from pbc.model.objectives import Objective

COMMENT = "\\"
NAME = re.compile(rf"(?![\d.,/≤≥{DASHES}])[^+\-*^<>=:\[\]\\]+")  # CPLEX takes no brackets
USUAL_NAME = re.compile(r"[A-Za-z_][\w.#]*(?:\([^()]*\))*", re.ASCII)  # others get bounds, to show that they are meant
LINE = 100  # characters before a line wraps
ROW_SECTIONS = {USER_CUT: "User Cuts", LAZY: "Lazy Constraints"}


def fits(name: str) -> bool:
    reserved = name.lower() in (*INFINITIES, "nan", "free") or KEYWORD.match(name) or name.startswith(CURVE_MARK)
    return bool(NAME.fullmatch(name)) and not reserved


def needs_halves(model: Model) -> Flags:
    """CPLEX has no ranged rows in this format."""
    return (model.row_lower > -math.inf) & (model.row_upper < math.inf) & (model.row_lower != model.row_upper)


def lines(model: Model, objective: str, curves: list[Curve]) -> Iterator[str]:
    columns = model.column_names or ()
    if model.name:
        yield f"{TITLE} {model.name}"
    yield ("Maximize" if model.maximize else "Minimize") + " multi-objectives" * bool(model.objectives)
    # The objective names every column, even at no cost, because that fixes their order.
    terms = list(map(_term, model.cost.tolist(), columns))
    if form := model.quadratic:
        terms += [*_products(Products.from_entries(form.entry_rows(), form.index, form.value), columns), "] / 2"]
    yield from map(_title, model.objectives[:1])
    yield from _wrapped([" " if model.objectives else f"{objective}:", *terms, *_constant(model.offset)])
    for further in model.objectives[1:]:
        yield _title(further)
        terms = [_term(further.cost[j], columns[j]) for j in np.flatnonzero(further.cost).tolist()]
        yield from _wrapped([" ", *terms, *_constant(further.offset)])
    yield "Subject To"
    yield from _rows(model, columns)
    yield from _columns(model, columns)
    if model.sets:
        yield "SOS"
    for each in model.sets:
        members = zip(each.columns.tolist(), each.weights.tolist(), strict=True)
        yield from _wrapped([f"{each.name}: S{each.kind}::", *(f"{columns[j]}:{spelled(at)}" for j, at in members)])
    if curves:
        yield "Pwl"
    for curve in curves:
        assert curve.slopes and curve.y is not None
        start = f"{curve.name}: {columns[curve.y]} = {columns[curve.x]} {spelled(curve.slopes[0])}"
        points = (f"({spelled(x)}, {spelled(y)})" for x, y in curve.points)
        yield from _wrapped([start, *points, spelled(curve.slopes[1])])
    yield "End"


def _title(objective: Objective) -> str:
    attributes = (f"{word}={spelled(getattr(objective, name))}" for word, name in OBJECTIVE_ATTRIBUTES.items())
    return f" {objective.name}: {' '.join(attributes)}"


def _constant(value: float) -> list[str]:
    return [_term(value, "").rstrip()] if value else []


def _rows(model: Model, columns: Sequence[str]) -> Iterator[str]:
    matrix, sides = model.matrix, zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    marks = [0] * (model.rows + 1) if model.lazy is None else [0, *model.lazy.tolist()]
    for i, (lower, upper) in enumerate(sides):
        if marks[i + 1] != marks[i]:
            yield ROW_SECTIONS[marks[i + 1]]
        start = f"{model.row_name(i)}:"
        if switch := model.indicators.get(i):
            start += f" {columns[switch[0]]} = {switch[1]} ->"
        entries = slice(matrix.start[i], matrix.start[i + 1])
        terms = list(map(_term, matrix.value[entries].tolist(), [columns[j] for j in matrix.index[entries].tolist()]))
        if i in model.quadratic_rows:
            terms += [*_products(model.quadratic_rows[i], columns), "]"]
        relation, side = ("=", lower) if lower == upper else (">=", lower) if upper == math.inf else ("<=", upper)
        nothing = f"0 {columns[0]}" if columns else "0"
        yield from _wrapped([start, *(terms or [nothing]), f"{relation} {spelled_bound(side)}"])


def _columns(model: Model, columns: Sequence[str]) -> Iterator[str]:
    yield "Bounds"
    semi = [] if model.semi is None else [columns[j] for j in np.flatnonzero(model.semi).tolist()]
    lists: dict[str, list[str]] = {"Binaries": [], "Generals": [], "Semi-Continuous": semi}
    facts = zip(columns, model.lower.tolist(), model.upper.tolist(), model.integer.tolist(), strict=True)
    for j, (name, lower, upper, integer) in enumerate(facts):
        binary = integer and (lower, upper) == (0, 1) and not (model.semi is not None and model.semi[j])
        if integer:
            lists["Binaries" if binary else "Generals"].append(name)
        if lower == upper:
            yield f" {name} = {spelled_bound(lower)}"
        elif not binary and (lower, upper) != (0, math.inf) or not USUAL_NAME.fullmatch(name):
            yield f" {spelled(lower)} <= {name} <= {spelled(upper)}"
    for section, names in lists.items():
        if names:
            yield from (section, *_wrapped(names))


def _products(products: Products, columns: Sequence[str]) -> Iterator[str]:
    yield "+ ["
    for i, j, value in zip(products.first.tolist(), products.second.tolist(), products.value.tolist(), strict=True):
        yield _term(value, f"{columns[i]} ^ 2" if i == j else f"{columns[i]} * {columns[j]}")


def _term(value: float, name: str) -> str:
    size = "" if abs(value) == 1 and name else spelled(abs(value)) + " "
    return f"{'-' if value < 0 else '+'} {size}{name}"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) >= LINE:
            yield line
            line = "  "
        line += " " + piece
    yield line
