"""One solve for a Python caller: what its keywords ask for, and its way through the pipeline."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from pbc.checkpoint.reader import Checkpoint
from pbc.directives.parse import directive_named, settings_from
from pbc.directives.table import Settings
from pbc.model.changes import changed
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.names import Names
from pbc.model.result import Result
from pbc.process.stopping import Stop
from pbc.report.log import Log
from pbc.report.outputs import check_outputs, saves_result
from pbc.report.progress import ProgressCallback, ProgressCalls
from pbc.report.run_folder import refuse_if_alive
from pbc.solve import solve_with
from pbc.task.callbacks import Callbacks

ASKING_FOR_OUTPUT = "prestats", "lpdisplay", "bardisplay", "timing", "version"
CALLBACKS = "lazy_callback", "cut_callback", "heuristic_callback", "solution_queue"  # as Callbacks takes them
NO_DIRECTIVES = *CALLBACKS, "callbacks_on_workers", "progress_callback"

Keywords = Mapping[str, Any] | Iterable[tuple[str, Any]]
Write = Callable[[str], object]

_remembered = functools.lru_cache(16)(settings_from)


@dataclass(frozen=True, eq=False)
class Call:
    settings: Settings
    speaks: bool  # whether a directive asks for printed output
    callbacks: Callbacks | None
    progress_callback: ProgressCallback | None
    start: Any  # values, in an array or a dict; a file is in the settings

    @classmethod
    def of(cls, keywords: Keywords, parse: Callable[[list[tuple[str, Any]]], Settings] | None = None) -> Self:
        """The last of a name wins, and None takes back what came before it."""
        pairs: list[tuple[str, Any]] = []
        for word, value in keywords.items() if isinstance(keywords, Mapping) else keywords:
            name = word if word in NO_DIRECTIVES else directive_named(word)
            pairs = [pair for pair in pairs if pair[0] != name] + [(name, value)] * (value is not None)
        given = dict(pairs)
        start = None if isinstance(given.get("start"), str | os.PathLike) else given.get("start")
        directives = [pair for pair in pairs if pair[0] not in NO_DIRECTIVES and (pair[0] != "start" or start is None)]
        settings = (parse or _settings)(directives)
        speaks = "mipdisplay" in (given if parse else settings.given) or _asks_for_output(settings)
        callbacks = None
        if any(name in given for name in CALLBACKS):
            lazy, cuts, heuristic, points = map(given.get, CALLBACKS)
            callbacks = Callbacks(lazy, cuts, heuristic, points, bool(given.get("callbacks_on_workers")))
        return cls(settings, speaks, callbacks, given.get("progress_callback"), start)

    @property
    def has_callbacks(self) -> bool:
        return self.callbacks is not None or self.progress_callback is not None

    def started(self, model: Model) -> Model:
        """The model with this call's start, if it has one."""
        if self.start is None:
            return model
        is_dict = hasattr(self.start, "keys")
        places = Names.of_columns(model).indices(list(self.start.keys()) if is_dict else slice(None))
        try:
            values = np.array([value for _, value in self.start.items()] if is_dict else self.start, np.float64)
        except (TypeError, ValueError):
            values = np.array(math.nan)
        if values.shape != places.shape:
            raise InputError(f"start must be a file, a dict of numbers, or an array of {model.columns} numbers")
        start = np.full(model.columns, math.nan)
        start[places] = np.where(np.isfinite(values), values, math.nan)
        return changed(model, start=start)

    def printer(self) -> Write | None:
        if not self.speaks:
            return None
        return _print_if_possible if saves_result(self.settings) else print

    def run(
        self,
        model: Model,
        write: Write | None,
        started: float,
        stop: Stop,
        *,
        saved: Checkpoint | None = None,
        wants_duals: bool = False,
    ) -> Result:
        """`started` is on time.monotonic. `wants_duals` gives a MIP those of the LP with its integers fixed."""
        settings = self.settings
        refuse_if_alive(settings.checkpoint)
        check_outputs(settings)
        log = Log.opened(settings, write, goes_on=saved is not None)
        log.serve_python()
        watcher = self.progress_callback
        calls = nullcontext() if watcher is None else ProgressCalls(watcher, log, stop.request)
        reply = (lambda model, result: None) if wants_duals else None
        with stop.on_ctrl_c(saves_result(settings)), calls:
            result = solve_with(
                model, settings, log, stop.request, started, saved, callbacks=self.callbacks, reply=reply
            )
        return replace(result, model=model)


def _settings(directives: list[tuple[str, Any]]) -> Settings:
    """Those of a loop are parsed once, unless they could name a file."""
    is_simple = all(type(value) in (int, float) or value is True for _, value in directives)
    return (_remembered if is_simple else settings_from)(tuple(directives))


def _asks_for_output(settings: Settings) -> bool:
    return any(getattr(settings, name) for name in ASKING_FOR_OUTPUT)


def _print_if_possible(line: str) -> None:
    """A closed terminal must not keep the result from being saved."""
    with suppress(OSError):
        print(line)
