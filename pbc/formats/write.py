"""Writes a model as free MPS or CPLEX LP, in a form that reads back the same and that CPLEX accepts."""

import logging
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from pbc.formats import lp_writer, mps_writer
from pbc.formats.additions import FreshNames
from pbc.formats.aliases import Aliases
from pbc.formats.curves import with_curves
from pbc.formats.halves import split_rows
from pbc.formats.text import FilePath, extension, write_lines
from pbc.model.errors import InputError
from pbc.model.model import Model

WRITERS = {".mps": mps_writer, ".lp": lp_writer}


def write(model: Model, path: FilePath) -> None:
    """The extension chooses the format, .mps or .lp, and any compression after it.

    A name that the format cannot hold gets a stand-in, with a warning.
    """
    write_lines(path, model_lines(model, path))


def model_lines(model: Model, path: FilePath) -> Iterator[str]:
    check_extension(path)
    writer, aliases = WRITERS[extension(path)], Aliases()
    model, curves = with_curves(aliases.fitted(replace(model, name=" ".join(model.name.split())), writer.fits))
    if comments := list(aliases.comments()):
        message = "%s: other solvers will see %d names changed to fit the format. %s"
        logging.getLogger("pbc").warning(message, os.fspath(path), len(comments), comments[0])
    names = FreshNames(model.row_names or ())
    curves = [replace(curve, name=names.like(curve.name)) for curve in curves]
    if model.objectives:
        least = min(0, *(each.priority for each in model.objectives))  # CPLEX takes no negative priority
        objectives = (replace(it, name=names.like(it.name), priority=it.priority - least) for it in model.objectives)
        model = replace(model, objectives=tuple(objectives))
    objective = model.objectives[0].name if model.objectives else names.like("obj")
    lines = writer.lines(split_rows(model, writer.needs_halves(model)), objective, curves)
    return chain((f"{writer.COMMENT} {comment}" for comment in comments), lines)


def check_extension(path: FilePath) -> None:
    if extension(path) not in WRITERS:
        raise InputError(f"{os.fspath(path)}: the extension must be .mps or .lp, and then .gz, .bz2 or .xz if wanted")
