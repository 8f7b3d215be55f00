"""Writes a model as free MPS or CPLEX LP, in a form that reads back the same and that CPLEX accepts."""

import logging
import os
from collections.abc import Callable
from dataclasses import replace

from pbc.formats import lp_writer, mps_writer
from pbc.formats.additions import FreshNames
from pbc.formats.curves import with_curves
from pbc.formats.halves import UPPER_HALF, split_rows
from pbc.formats.text import LOOKALIKES, FilePath, extension, write_lines
from pbc.model.errors import InputError
from pbc.model.model import Model

WRITERS = {".mps": mps_writer, ".lp": lp_writer}


def write(model: Model, path: FilePath) -> None:
    """The extension chooses the format, .mps or .lp, and any compression after it.

    A name that the format cannot hold is replaced, with a warning.
    """
    check_extension(path)
    writer = WRITERS[extension(path)]
    columns = _fit_names([model.column_name(j) for j in range(model.columns)], writer.fits, "x", path)
    rows = _fit_names([model.row_name(i) for i in range(model.rows)], writer.fits, "r", path)
    set_names = _fit_names([model.set_name(k) for k in range(len(model.sets))], writer.fits, "s", path)
    sets = [replace(each, name=name) for each, name in zip(model.sets, set_names, strict=True)]
    title = " ".join(model.name.split())
    model, curves = with_curves(replace(model, name=title, column_names=columns, row_names=rows, sets=sets))
    names = FreshNames(model.row_names or ())
    curves = [replace(curve, name=names.like(curve.name)) for curve in curves]
    write_lines(path, writer.lines(split_rows(model, writer.needs_halves(model)), names.like("obj"), curves))


def check_extension(path: FilePath) -> None:
    if extension(path) not in WRITERS:
        raise InputError(f"{os.fspath(path)}: the extension must be .mps or .lp, and then .gz, .bz2 or .xz if wanted")


def _fit_names(names: list[str], fits: Callable[[str], bool], prefix: str, path: FilePath) -> list[str]:
    unfit = [k for k, name in enumerate(names) if not (name.isprintable() and _plain(name) and fits(name))]
    if unfit:
        message = "%s: replacing %d names that the format cannot hold, such as %r"
        logging.getLogger("pbc").warning(message, os.fspath(path), len(unfit), names[unfit[0]])
        fresh = FreshNames(names)
        for k in unfit:
            names[k] = fresh.like(f"{prefix}{k}")
    return names


def _plain(name: str) -> bool:
    is_word = name.split() == [name] and (name.isascii() or LOOKALIKES.keys().isdisjoint(name))
    return is_word and not name.endswith(UPPER_HALF)
