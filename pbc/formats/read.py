"""Reads a model from a file of any supported format."""

import re
from collections.abc import Callable

from pbc.formats.draft import Draft
from pbc.formats.lp import read_lp
from pbc.formats.mps import read_mps
from pbc.formats.text import FilePath, Source, extension
from pbc.model.errors import InputError
from pbc.model.model import Model


def _refuse_nl(source: Source) -> Draft:
    raise source.error(0, "AMPL .nl files are not supported: write the model as MPS or LP")


READERS: dict[str, Callable[[Source], Draft]] = {".mps": read_mps, ".lp": read_lp, ".nl": _refuse_nl}
# How the first line that is not blank starts, for a file whose extension does not tell.
OPENINGS = {".mps": r"[*$]|(NAME|ROWS|OBJSENSE|OBJNAME)\b", ".lp": r"\\|min|max", ".nl": r"[gb]\d+ "}


def read(path: FilePath) -> Model:
    """Reads MPS or CPLEX LP, plain or compressed. Raises InputError, and warns through the logger "pbc"."""
    source = Source(path)
    draft = (READERS.get(extension(path)) or _reader_by_content(source))(source)
    try:
        model = draft.model()
    except InputError as fault:  # repeated terms may add up to infinity
        raise source.error(0, fault) from None
    source.log_warnings()
    return model


def _reader_by_content(source: Source) -> Callable[[Source], Draft]:
    first = next(filter(None, map(str.strip, source.lines())), None)
    if first is None:
        raise source.error(0, "the file is empty")
    for name, opening in OPENINGS.items():
        if re.match(opening, first, re.IGNORECASE):
            return READERS[name]
    raise source.error(0, "the format is unknown: expected MPS (.mps) or CPLEX LP (.lp)")
