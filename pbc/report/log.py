"""The log: lines that `mipdisplay` lets through, events for those who watch, and the closing summary."""

import contextlib
import logging
import os
import time
from collections.abc import Callable, Iterator
from typing import Self

from pbc.directives.table import Settings
from pbc.formats.replacing import replacing
from pbc.model.model import Model
from pbc.model.result import Result, Sensitivity
from pbc.report.advice import advice
from pbc.report.audience import Audience
from pbc.report.record import Record
from pbc.report.text import printable
from pbc.runtime.events import CONTINUOUS, PRESOLVE, Began, Ended, Event, Watcher
from pbc.runtime.listener import Listener

LOGGER = logging.getLogger("pbc")
LAST_INFO, LAST_DEBUG = 2, 3  # the values of mipdisplay that these levels of the logger stand for


class Log(Listener):
    """`write` takes one line, without its newline, as `print` does. With None, the log is silent."""

    def __init__(self, settings: Settings, write: Callable[[str], object] | None, started: float | None = None) -> None:
        level = settings.mipdisplay if write else -1
        super().__init__(settings, level, time.monotonic() if started is None else started)
        self.title = ""  # for a model that has no name
        self.is_recorded = False  # on the disk, by pbc.report.recorder
        self.is_detached = False
        self.processor_at_start = processor_seconds()
        self._settings, self._write = settings, write
        self._logger_level = -1
        self._in_python = False
        self._audience = Audience()
        self._record: Record | None = None
        self._model: Model | None = None

    @classmethod
    def opened(
        cls,
        settings: Settings,
        write: Callable[[str], object] | None,
        started: float | None = None,
        goes_on: bool = False,
    ) -> Self:
        """The log of a whole run, which also goes to `logfile` and `report`. Call `check_outputs` first.

        A run that `goes_on` from a checkpoint adds to its logfile.
        """
        log = cls(settings, _with_copy(write, settings.logfile, goes_on) if settings.logfile else write, started)
        if settings.report:
            log._record, log.level = Record(), max(log.level, 0)
            log.watch(log._record.hear)
        return log

    def serve_python(self) -> None:
        """The lines go to the logger "pbc" too, as far as that listens, and the advice is worded for Python."""
        self._in_python = True
        if LOGGER.isEnabledFor(logging.INFO):
            self._logger_level = LAST_DEBUG if LOGGER.isEnabledFor(logging.DEBUG) else LAST_INFO
            self.level = max(self.level, self._logger_level)

    # Lines

    def line(self, text: str, level: int = 0) -> None:
        if level <= self.level:
            text = self._show(text, level)
            if level <= self._logger_level and text:
                LOGGER.log(logging.INFO if level <= LAST_INFO else logging.DEBUG, "%s", text.lstrip("\n"))

    def notice(self, text: str) -> None:
        """Shown at every level. A silent log, or one that the logger "pbc" reads, gives it that as a warning."""
        text = self._show(text, 0)
        if not self._write or self._logger_level >= 0:
            LOGGER.warning("%s", text)

    def _show(self, text: str, level: int) -> str:
        text = printable(text, keep="\n\t")
        if self._write and level <= self._settings.mipdisplay:
            self._write(text)
        if self._record and level == 0:
            self._record.note(text)
        return text

    # Events

    @property
    def is_watched(self) -> bool:
        return bool(self._audience.watchers)

    def watch(self, watcher: Watcher) -> None:
        """It is called in the thread of the solve, and must not raise."""
        self._audience.watchers.append(watcher)

    def tell(self, event: Event) -> None:
        if self._audience.watchers:
            self._audience.tell(event)

    def begin(self, model: Model) -> None:
        self._model = model
        self.tell(Began(model))
        self.phase(PRESOLVE if model.is_discrete else CONTINUOUS)

    @contextlib.contextmanager
    def aside(self, phase: str) -> Iterator[None]:
        """For a search that is not after the optimum: its incumbents and bounds are kept from the watchers."""
        self.phase(phase)
        before, self._audience.is_aside = self._audience.is_aside, True
        try:
            yield
        finally:
            self._audience.is_aside = before

    # The end

    def end(self, result: Result) -> None:
        """Tells the watchers, and gives the summary."""
        self.tell(Ended(result))
        self.summary(result)

    def write_report(self, result: Result) -> None:
        """If `report` asks for one. Raises InputError."""
        if self._record:
            from pbc.report.page.write import write_page

            model = self._model or Model([])
            write_page(model.name or self.title, self._settings, model, result, self._record, self._advice(result))

    def ranges(self, model: Model, sensitivity: Sensitivity | None) -> None:
        if sensitivity is None or self.level < 0:
            return
        parts = ("Cost of", sensitivity.costs, model.column_name), ("Side of", sensitivity.sides, model.row_name)
        for title, ranges, name in parts:
            self.line(f"\n{title:<30}{'down':>16}{'current':>16}{'up':>16}")
            for k, values in enumerate(zip(ranges.down, ranges.current, ranges.up, strict=True)):
                self.line(f"{name(k):<30}" + "".join(f"{value:>16.8g}" for value in values))

    def summary(self, result: Result) -> None:
        if self.level < 0:
            return
        rows = [("Status", f"{result.message} (code {result.code})")]
        if result.objective is not None:
            rows.append(("Objective", f"{result.objective + 0.0:.12g}"))
        if result.bound is not None:
            rows.append(("Bound", f"{result.bound + 0.0:.12g}"))
        if result.gap is not None:
            rows.append(("Gap", f"{result.gap:.4%}"))
        rows += [("Nodes", f"{result.nodes}"), ("Iterations", f"{result.iterations}")]
        if result.workers > 1 or result.tasks_retried:
            hosts = f" on {result.hosts} hosts" if result.hosts > 1 else ""
            retried = f"; tasks run again: {result.tasks_retried}" if result.tasks_retried else ""
            busy = "" if result.busy_share is None else f", {result.busy_share:.0%} busy"
            rows.append(("Workers", f"{result.workers}{hosts}{busy}{retried}"))
        if (store := result.node_store).nodes_spilled:
            rows.append(("Node files", f"{store.nodes_spilled} nodes, {store.peak_disk_bytes / 2**20:.1f} MB at most"))
        if result.fingerprint:
            rows.append(("Fingerprint", result.fingerprint))
        rows.append(("Time", f"{result.seconds:.2f} s"))
        self.line("", 1)
        for name, text in rows:
            self.line(f"{name + ':':<13}{text}")
        if steps := self._advice(result):
            self.line("\n" + "\n".join(steps))

    def _advice(self, result: Result) -> list[str]:
        return advice(result, self._model, self._settings, self._in_python) if self._model else []


def _with_copy(write: Callable[[str], object] | None, path: str, appends: bool) -> Callable[[str], None]:
    """The first line that can be written replaces the old file. A full disk must not end the search."""
    has_warned = False

    def write_both(line: str) -> None:
        nonlocal appends, has_warned
        try:
            with open(path, "ab") if appends else replacing(path) as file:
                file.write(line.encode(errors="backslashreplace") + b"\n")
            appends = True
        except OSError as error:
            if not has_warned:
                LOGGER.warning("cannot write logfile=%s: %s; it will lack lines", printable(path), error.strerror)
            has_warned = True
        if write:
            write(line)

    return write_both


def processor_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
