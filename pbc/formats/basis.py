"""MPS basis files. They list how a basis differs from that of all slacks, with every column at its lower bound."""

from collections.abc import Iterator

import numpy as np

from pbc.formats.text import FilePath, LineError, Source, quoted, room_for, write_lines
from pbc.model.basis import Basis, Status
from pbc.model.model import Model

EXCHANGES = {"XU": Status.UPPER, "XL": Status.LOWER}  # a basic column, and where the row that it displaces stands
BOUNDS = {"UL": Status.UPPER, "LL": Status.LOWER, "BS": Status.BASIC}


def read_basis(path: FilePath, model: Model) -> Basis:
    columns = {_word(model.column_name(j)): j for j in range(model.columns)}
    rows = {_word(model.row_name(i)): model.columns + i for i in range(model.rows)}
    source = Source(path, room_for([*columns, *rows]))
    basis = np.repeat(np.array([Status.LOWER, Status.BASIC], np.int8), [model.columns, model.rows])
    at = 0
    for at, line in enumerate(source.lines(), 1):
        kind, *names = line.split() or ["*"]
        kind = kind.upper()
        try:
            if kind == "ENDATA":
                source.log_warnings()
                return basis
            if kind in EXCHANGES and len(names) >= 2:
                basis[_place(columns, names[0], "variable")] = Status.BASIC
                basis[_place(rows, names[1], "row")] = EXCHANGES[kind]
            elif kind in BOUNDS and names:
                basis[_place(columns, names[0], "variable")] = BOUNDS[kind]
            elif kind != "NAME" and not kind.startswith("*"):
                raise LineError(f"expected XU or XL and two names, or UL or LL and one, found {quoted(line.strip())}")
        except LineError as fault:
            raise source.error(at, fault) from None
    raise source.error(at, "the basis file ends before ENDATA")


def write_basis(path: FilePath, model: Model, basis: Basis) -> None:
    write_lines(path, _lines(model, basis))


def _lines(model: Model, basis: Basis) -> Iterator[str]:
    yield f"NAME          {_word(model.name)}".rstrip()
    of_columns, of_rows = np.split(basis, [model.columns])
    pairs = zip(np.flatnonzero(of_columns == Status.BASIC), np.flatnonzero(of_rows != Status.BASIC), strict=True)
    for j, i in pairs:
        kind = "XU" if of_rows[i] == Status.UPPER else "XL"
        yield f" {kind} {_word(model.column_name(int(j))):8}  {_word(model.row_name(int(i)))}"
    for j in np.flatnonzero(of_columns == Status.UPPER):
        yield f" UL {_word(model.column_name(int(j)))}"
    yield "ENDATA"


def _word(name: str) -> str:
    """AMPL's names may hold spaces, which would split a field."""
    return name.strip().replace(" ", "%20")


def _place(places: dict[str, int], name: str, what: str) -> int:
    if name not in places:
        raise LineError(f"the model has no {what} {quoted(name)}")
    return places[name]
