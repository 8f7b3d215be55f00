"""The log: lines that `mipdisplay` lets through, and the closing summary."""

import contextlib
import logging
import os
import time
from collections.abc import Callable
from typing import Self

from pbc.directives.table import Settings
from pbc.model.model import Model
from pbc.model.result import Result, Sensitivity


class Log:
    """`write` takes one line, without its newline, as `print` does. With None, the log is silent."""

    def __init__(self, settings: Settings, write: Callable[[str], object] | None, started: float | None = None) -> None:
        self.level = settings.mipdisplay if write else -1
        self.interval = settings.mipinterval if "mipinterval" in settings.given else 0  # nodes; 0 paces by time
        self.processor_at_start = processor_seconds()
        self._write = write
        self._started = time.monotonic() if started is None else started

    @classmethod
    def opened(
        cls,
        settings: Settings,
        write: Callable[[str], object] | None,
        started: float | None = None,
        goes_on: bool = False,
    ) -> Self:
        """The log of a whole run, which also goes to `logfile`. Call `check_outputs` first.

        A run that `goes_on` from a checkpoint adds to that file.
        """
        if not settings.logfile:
            return cls(settings, write, started)
        mode = "a" if goes_on else "w"

        def write_both(line: str) -> None:
            nonlocal mode
            with contextlib.suppress(OSError):  # a full disk must not end the search
                with open(settings.logfile, mode, encoding="utf-8", errors="backslashreplace") as file:
                    file.write(line + "\n")
            mode = "a"
            if write:
                write(line)

        return cls(settings, write_both, started)

    def seconds(self) -> float:
        return time.monotonic() - self._started

    def line(self, text: str, level: int = 0) -> None:
        """Shown when mipdisplay is `level` or more."""
        if self._write and level <= self.level:
            self._write(text)

    def notice(self, text: str) -> None:
        """Shown at every level. A silent log hands it to the logger "pbc"."""
        if self._write:
            self._write(text)
        else:
            logging.getLogger("pbc").warning("%s", text)

    def ranges(self, model: Model, sensitivity: Sensitivity | None) -> None:
        if sensitivity is None or self.level < 0:
            return
        parts = ("Cost of", sensitivity.costs, model.column_name), ("Side of", sensitivity.sides, model.row_name)
        for title, ranges, name in parts:
            self.line(f"\n{title:<30}{'down':>16}{'current':>16}{'up':>16}")
            for k, values in enumerate(zip(ranges.down, ranges.current, ranges.up, strict=True)):
                self.line(f"{name(k):<30}" + "".join(f"{value:>16.8g}" for value in values))

    def summary(self, result: Result) -> None:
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


def processor_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
