"""The log: lines that `mipdisplay` lets through, and the closing summary."""

import time
from collections.abc import Callable

from pbc.directives.table import Settings
from pbc.model.result import Result


class Log:
    """`write` takes one line, without its newline, as `print` does. With None, the log is silent."""

    def __init__(self, settings: Settings, write: Callable[[str], object] | None, started: float | None = None) -> None:
        self.level = settings.mipdisplay if write else -1
        self._write = write
        self._started = time.monotonic() if started is None else started

    def seconds(self) -> float:
        return time.monotonic() - self._started

    def line(self, text: str, level: int = 0) -> None:
        """Shown when mipdisplay is `level` or more."""
        if self._write and level <= self.level:
            self._write(text)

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
