"""The model as the directives want it solved: its sense, its integrality and its starts."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pbc.directives.notices import notices, remarks
from pbc.directives.parse import with_defaults
from pbc.directives.table import Settings
from pbc.formats.basis import read_basis
from pbc.formats.nl.header import Header
from pbc.formats.order import read_order
from pbc.formats.read import read_choosing
from pbc.formats.solution import read_solution, read_solution_file
from pbc.formats.text import LINES_AT_A_TIME, extension, write_lines
from pbc.formats.write import model_lines
from pbc.model.check import violations
from pbc.model.errors import InputError
from pbc.model.matrix import Floats
from pbc.model.model import Model
from pbc.model.objectives import check_objective_number
from pbc.report.log import Log
from pbc.version import __version__


class _Abandoned(Exception):
    pass


def read_as_directed(path: str, settings: Settings) -> tuple[Model, Settings]:
    """A .nl file's objective is chosen as it is read, since the others need not be ones that a Model can hold."""
    model, header = read_choosing(path, settings.objno if "objno" in settings.given else None)
    return model, for_nl_file(settings, header) if header else settings


def for_nl_file(settings: Settings, header: Header) -> Settings:
    """Once the objective is chosen. Under netopt=1, declared nodes are a reason to look for a network."""
    netopt = 2 if settings.netopt == 1 and header.network_rows else settings.netopt
    return replace(with_defaults(settings, "objno"), netopt=netopt)


def with_objective_chosen(model: Model, settings: Settings) -> tuple[Model, Settings]:
    """The model with only the objective that objno names, and settings that no longer ask for that."""
    if "objno" not in settings.given:
        return model, settings
    check_objective_number(settings.objno, len(model.objectives) or 1)
    if not settings.objno:
        model = model.without_objective()
    elif model.objectives:
        chosen = model.all_objectives()[settings.objno - 1]
        maximize = model.maximize != (chosen.weight < 0)
        model = replace(model, cost=chosen.cost, offset=chosen.offset, maximize=maximize, objectives=())
    return model, with_defaults(settings, "objno")


def taken_in(model: Model, settings: Settings, log: Log, interrupt: threading.Event) -> Model:
    """Also does what the directives ask for before the solve."""
    if settings.version:
        log.line(f"pbc {__version__}")
    if settings.file:
        try:
            write_lines(settings.file, _until(interrupt, model_lines(model, settings.file)))
        except _Abandoned:
            log.notice(f"file={settings.file} was not written: the run was interrupted")
    model = _as_directed(model, settings)
    for notice in notices(settings, model):
        log.notice(notice)
    for remark in remarks(settings, model):
        log.line(remark)
    return model


def _until(interrupt: threading.Event, lines: Iterator[str]) -> Iterator[str]:
    """The time limit does not count, as timelimit=0 is the way to convert a model without solving it."""
    for count, line in enumerate(lines, 1):
        if not count % LINES_AT_A_TIME and interrupt.is_set():
            raise _Abandoned
        yield line


def _as_directed(model: Model, settings: Settings) -> Model:
    changes: dict[str, Any] = {}
    if settings.relax:
        changes |= _relaxation(model)
    if settings.minimize or settings.maximize:
        changes["maximize"] = settings.maximize
    if extension(settings.start) == ".ord":
        raise InputError(f"start={settings.start} names a priority order, not a solution: give it as readorder")
    if settings.start and settings.mipstartvalue:
        start = read_solution_file(settings.start, model)
        changes["start"] = np.where(start.named, start.x, np.nan)
    elif model.start is not None and not settings.mipstartvalue:
        changes["start"] = None
    if settings.readorder:
        changes["priority"], changes["direction"] = read_order(settings.readorder, model)
    if settings.readbasis:
        changes["basis"] = read_basis(settings.readbasis, model)
    elif model.basis is not None and "advance" in settings.given and not settings.advance:
        changes["basis"] = None
    return replace(model, **changes) if changes else model


def _relaxation(model: Model) -> dict[str, Any]:
    """The changes that leave nothing to branch on but piecewise-linear terms, which belong to the functions."""
    changes: dict[str, Any] = {"integer": False, "sets": (), "semi": None, "indicators": None}
    if model.indicators:
        is_free = np.isin(np.arange(model.rows), list(model.indicators))
        changes["row_lower"] = np.where(is_free, -np.inf, model.row_lower)
        changes["row_upper"] = np.where(is_free, np.inf, model.row_upper)
    if model.semi is not None:
        changes["lower"] = np.where(model.semi, np.minimum(model.lower, 0), model.lower)
        changes["upper"] = np.where(model.semi, np.maximum(model.upper, 0), model.upper)
    return changes


def debug_solution(model: Model, settings: Settings) -> Floats | None:
    if not (path := settings.debugsolution):
        return None
    x = read_solution(path, model)
    if broken := violations(model, x):
        raise InputError(f"{path}: the debug solution violates {broken[0].kind} {broken[0].name}")
    return x
