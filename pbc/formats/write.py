"""Writes a model as free MPS or CPLEX LP, in a form that reads back the same."""

import logging
import math
import os
from collections.abc import Callable, Iterable, Iterator

from pbc.formats.lp import INFINITIES
from pbc.formats.lp_tokens import KEYWORD, NAME, TITLE
from pbc.formats.mps import MARKER
from pbc.formats.mps_fields import COMMENT_MARKS
from pbc.formats.numbers import spelled
from pbc.formats.text import LOOKALIKES, FilePath, extension, quoted, write_lines
from pbc.model.errors import InputError
from pbc.model.matrix import Matrix
from pbc.model.model import Model

NO_BOUND = 1e30  # MPS has no word for infinity
LP_LINE = 100  # characters before an LP line wraps


def write(model: Model, path: FilePath) -> None:
    """The extension chooses the format, .mps or .lp, and any compression after it.

    A name that the format cannot hold is replaced, with a warning.
    """
    check_extension(path)
    lines, fits = FORMATS[extension(path)]
    columns = _fit_names([model.column_name(j) for j in range(model.columns)], fits, "x", path)
    rows = _fit_names([model.row_name(i) for i in range(model.rows)], fits, "r", path)
    crossed = model.row_lower > model.row_upper
    if lines is _mps_lines and crossed.any():
        name = quoted(model.row_name(int(crossed.argmax())))
        raise InputError(f"{os.fspath(path)}: MPS cannot hold the row {name}, whose lower side is above its upper")
    write_lines(path, lines(model, columns, rows))


def check_extension(path: FilePath) -> None:
    if extension(path) not in FORMATS:
        raise InputError(f"{os.fspath(path)}: the extension must be .mps or .lp, and then .gz, .bz2 or .xz if wanted")


def _fit_names(names: list[str], fits: Callable[[str], bool], prefix: str, path: FilePath) -> list[str]:
    unfit = [k for k, name in enumerate(names) if not (name.isprintable() and _plain(name) and fits(name))]
    if unfit:
        message = "%s: replacing %d names that the format cannot hold, such as %r"
        logging.getLogger("pbc").warning(message, os.fspath(path), len(unfit), names[unfit[0]])
        taken = set(names)
        for k in unfit:
            names[k] = _unused(f"{prefix}{k}", taken)
    return names


def _plain(name: str) -> bool:
    return name.split() == [name] and (name.isascii() or LOOKALIKES.keys().isdisjoint(name))


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _fits_mps(name: str) -> bool:
    return not name.startswith(COMMENT_MARKS) and name.upper() != MARKER


def _fits_lp(name: str) -> bool:
    reserved = name.lower() in (*INFINITIES, "nan", "free") or KEYWORD.match(name)
    return bool(NAME.fullmatch(name)) and not reserved


def _mps_lines(model: Model, columns: list[str], rows: list[str]) -> Iterator[str]:
    objective = _unused("obj", set(rows))
    forms = [_mps_row(*sides) for sides in zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)]
    yield f"NAME          {_title(model)}".rstrip()
    if model.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {objective}")
    yield from (f" {kind}  {name}" for name, (kind, _, _) in zip(rows, forms, strict=True))
    yield "COLUMNS"
    yield from _mps_columns(model, columns, rows, objective)
    yield "RHS"
    if model.offset:
        yield _mps_line("", "RHS", objective, -model.offset)
    yield from (_mps_line("", "RHS", name, side) for name, (_, side, _) in zip(rows, forms, strict=True) if side)
    if ranges := [_mps_line("", "RNG", name, width) for name, (_, _, width) in zip(rows, forms, strict=True) if width]:
        yield from ("RANGES", *ranges)
    yield "BOUNDS"
    for name, lower, upper, integer in _column_facts(model, columns):
        yield from _mps_bounds(name, lower, upper, integer)
    if model.quadratic:
        yield "QUADOBJ"
        yield from (_mps_line("", columns[i], columns[j], value) for i, j, value in _upper_triangle(model.quadratic))
    yield "ENDATA"


def _mps_line(kind: str, first: str, second: str, value: float | None = None) -> str:
    """In the columns of the fixed form, as far as the fields fit them."""
    text = "" if value is None else spelled(math.copysign(NO_BOUND, value) if math.isinf(value) else value)
    return f" {kind:2} {first:8}  {second:8}  {text}".rstrip()


def _mps_row(lower: float, upper: float) -> tuple[str, float, float]:
    """The type, right-hand side and range. The reader gets the other side by one addition, which may round."""
    if lower == upper:
        return "E", lower, 0.0
    if upper == math.inf:
        return "G", lower, 0.0
    if lower == -math.inf:
        return "L", upper, 0.0
    kind, side, other = ("G", lower, upper) if abs(lower) <= abs(upper) else ("L", upper, lower)
    widths = upper - lower, math.nextafter(upper - lower, 0), math.nextafter(upper - lower, math.inf)
    return kind, side, min(widths, key=lambda width: abs(side + math.copysign(width, other - side) - other))


def _mps_columns(model: Model, columns: list[str], rows: list[str], objective: str) -> Iterator[str]:
    by_column = model.matrix.transposed()
    in_block = False
    for j, (name, cost, integer) in enumerate(zip(columns, model.cost.tolist(), model.integer.tolist(), strict=True)):
        if integer != in_block:
            in_block = integer
            yield _mps_marker(integer)
        entries = slice(by_column.start[j], by_column.start[j + 1])
        if cost or entries.start == entries.stop:
            yield _mps_line("", name, objective, cost)
        for i, value in zip(by_column.index[entries].tolist(), by_column.value[entries].tolist(), strict=True):
            yield _mps_line("", name, rows[i], value)
    if in_block:
        yield _mps_marker(False)


def _mps_marker(opens: bool) -> str:
    return f"    MARKER    {MARKER}                 '{'INTORG' if opens else 'INTEND'}'"


def _mps_bounds(name: str, lower: float, upper: float, integer: bool) -> Iterator[str]:
    """States every bound whose default differs from solver to solver."""
    if lower == upper:
        yield _mps_line("FX", "BND", name, lower)
    elif (lower, upper) == (-math.inf, math.inf):
        yield _mps_line("FR", "BND", name)
    else:
        if lower == -math.inf:
            yield _mps_line("MI", "BND", name)
        elif lower or upper < 0:
            yield _mps_line("LO", "BND", name, lower)
        if upper < math.inf:
            yield _mps_line("UP", "BND", name, upper)
        elif integer:
            yield _mps_line("PL", "BND", name)


def _lp_lines(model: Model, columns: list[str], rows: list[str]) -> Iterator[str]:
    if model.name:
        yield f"{TITLE} {_title(model)}"
    yield "Maximize" if model.maximize else "Minimize"
    # The objective names every column, even at no cost, because that fixes their order.
    terms = list(map(_lp_term, model.cost.tolist(), columns))
    if model.quadratic:
        products = (
            _lp_term(value, f"{columns[i]} ^ 2") if i == j else _lp_term(2 * value, f"{columns[i]} * {columns[j]}")
            for i, j, value in _upper_triangle(model.quadratic)
        )
        terms += ["+ [", *products, "] / 2"]
    constant = [_lp_term(model.offset, "").rstrip()] if model.offset else []
    yield from _wrapped([_unused("obj", set(rows)) + ":", *terms, *constant])
    yield "Subject To"
    matrix = model.matrix
    for i, (name, lower, upper) in enumerate(
        zip(rows, model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    ):
        entries = slice(matrix.start[i], matrix.start[i + 1])
        names = [columns[j] for j in matrix.index[entries].tolist()]
        terms = list(map(_lp_term, matrix.value[entries].tolist(), names)) or [f"0 {columns[0]}" if columns else "0"]
        if lower == upper:
            terms.append(f"= {spelled(lower)}")
        elif upper == math.inf:
            terms.append(f">= {spelled(max(lower, -NO_BOUND))}")
        else:
            terms = [f"{spelled(lower)} <= {terms[0]}", *terms[1:]] if lower > -math.inf else terms
            terms.append(f"<= {spelled(upper)}")
        yield from _wrapped([name + ":", *terms])
    yield "Bounds"
    lists: dict[str, list[str]] = {"Binaries": [], "Generals": []}
    for name, lower, upper, integer in _column_facts(model, columns):
        binary = integer and (lower, upper) == (0, 1)
        if integer:
            lists["Binaries" if binary else "Generals"].append(name)
        if not binary and (lower, upper) != (0, math.inf):
            yield (
                f" {name} = {spelled(lower)}" if lower == upper else f" {spelled(lower)} <= {name} <= {spelled(upper)}"
            )
    for section, names in lists.items():
        if names:
            yield from (section, *_wrapped(names))
    yield "End"


def _lp_term(value: float, name: str) -> str:
    size = "" if abs(value) == 1 and name else spelled(abs(value)) + " "
    return f"{'-' if value < 0 else '+'} {size}{name}"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) >= LP_LINE:
            yield line
            line = "  "
        line += " " + piece
    yield line


def _upper_triangle(matrix: Matrix) -> Iterator[tuple[int, int, float]]:
    entries = zip(matrix.entry_rows().tolist(), matrix.index.tolist(), matrix.value.tolist(), strict=True)
    return ((i, j, value) for i, j, value in entries if i <= j)


def _title(model: Model) -> str:
    return " ".join(model.name.split())


def _column_facts(model: Model, names: list[str]) -> Iterator[tuple[str, float, float, bool]]:
    return zip(names, model.lower.tolist(), model.upper.tolist(), model.integer.tolist(), strict=True)


FORMATS = {".mps": (_mps_lines, _fits_mps), ".lp": (_lp_lines, _fits_lp)}
