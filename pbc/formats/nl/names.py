"""The names in the .row and .col files beside a .nl file."""

import os
import re

from pbc.formats.nl.header import Header
from pbc.formats.text import SIDE_TEXT, Source

NAME_ROOM = 512  # bytes


class FileNames:
    """A .row names constraints, logical constraints and objectives; a .col variables, and maybe the defined ones."""

    def __init__(self, source: Source, header: Header) -> None:
        self._constraints, self._all_constraints = header.constraints, header.constraints + header.logical_constraints
        stub = stub_of(source.path)
        columns = _read(source, f"{stub}.col", header.variables, header.variables + header.defined_variables)
        self.columns = columns and columns[: header.variables]
        self._rows = _read(source, f"{stub}.row", self._all_constraints, self._all_constraints + header.objectives)
        self.rows = self._rows and self._rows[: header.constraints]

    # For messages. Without a file, these are the generic names that AMPL's `expand` takes.

    def constraint(self, number: int) -> str:
        return self._row(number, generic_constraint(number))

    def logical_constraint(self, number: int) -> str:
        return self._row(self._constraints + number, f"_slogcon[{number + 1}]")

    def objective(self, number: int) -> str:
        return self._row(self._all_constraints + number, f"_sobj[{number + 1}]")

    def _row(self, number: int, generic: str) -> str:
        return self._rows[number] if self._rows and number < len(self._rows) else generic


def generic_constraint(number: int) -> str:
    return f"_scon[{number + 1}]"


def stub_of(path: str) -> str:
    return re.sub(r"(?i)\.nl(\.(gz|bz2|xz))?$", "", path)


def _read(source: Source, path: str, least: int, most: int) -> list[str] | None:
    if not os.path.isfile(path):
        return None
    names = list(filter(None, map(str.strip, Source(path, SIDE_TEXT + NAME_ROOM * most).lines())))
    if not least <= len(names) <= most or len(set(names[:least])) < least:
        source.warn_once(0, f"ignoring {path}: it does not hold the model's {least} different names")
        return None
    return names
