"""Reads a model from a file of any supported format."""

import re
from collections.abc import Callable

import numpy as np

from pbc.formats.draft import Draft
from pbc.formats.lp import read_lp
from pbc.formats.mps import read_mps
from pbc.formats.nl.header import BINARY_START, Header
from pbc.formats.nl.read import NlFile
from pbc.formats.text import FilePath, LineError, Source, extension
from pbc.model.errors import InputError
from pbc.model.model import Model

READERS: dict[str, Callable[[Source], Model]] = {
    ".mps": lambda source: _finished(source, read_mps(source)),
    ".lp": lambda source: _finished(source, read_lp(source)),
    ".nl": lambda source: NlFile(source).model(),
}
# How the first line that is not blank starts, for a file whose extension does not tell.
OPENINGS = {".mps": r"[*$]|(NAME|ROWS|OBJSENSE|OBJNAME)\b", ".lp": r"\\|min|max", ".nl": r"g\d+\b"}


def read(path: FilePath) -> Model:
    """Reads MPS, CPLEX LP or .nl, plain or compressed. Raises InputError, and warns through the logger "pbc"."""
    return read_choosing(path, None)[0]


def read_choosing(path: FilePath, objective: int | None) -> tuple[Model, Header | None]:
    """Of a .nl file it takes this objective, counted from 1, or with 0 none. Only such a file has a header."""
    source = Source(path)
    try:
        kind = extension(path) if extension(path) in READERS else _format_by_content(source)
        file = NlFile(source) if kind == ".nl" else None
        model = file.model(objective) if file else READERS[kind](source)
    except MemoryError:
        raise source.error(0, "there is not enough memory to read the file") from None
    source.log_warnings()
    return model, file.header if file else None


def _finished(source: Source, draft: Draft) -> Model:
    with np.errstate(over="ignore", invalid="ignore"):  # repeated terms may add up to infinity
        try:
            model = draft.model()
        except (InputError, LineError) as fault:
            raise source.error(0, fault) from None
        return draft.constructs.added_to(model, source)


def _format_by_content(source: Source) -> str:
    if BINARY_START.match(source.content(2)):
        return ".nl"
    first = next(filter(None, map(str.strip, source.lines())), None)
    if first is None:
        raise source.error(0, "the file is empty")
    for name, opening in OPENINGS.items():
        if re.match(opening, first, re.IGNORECASE):
            return name
    raise source.error(0, "the format is unknown: expected MPS (.mps), CPLEX LP (.lp) or AMPL (.nl)")
