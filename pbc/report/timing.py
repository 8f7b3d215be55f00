"""The times that `timing` prints."""

import sys

from pbc.report.log import Log, processor_seconds

TO_LOG, TO_STANDARD_ERROR = 1, 2  # the bits of timing


class Stopwatch:
    """Processor time includes the worker processes that have ended, but not a cluster's."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._lines = [f"{'Times (seconds)':<16}{'wall':>10}{'CPU':>10}"]
        self._wall, self._processor = 0.0, log.processor_at_start

    def lap(self, name: str) -> None:
        wall, processor = self._log.seconds(), processor_seconds()
        self._lines.append(f"{name:<16}{wall - self._wall:>10.3f}{processor - self._processor:>10.3f}")
        self._wall, self._processor = wall, processor

    def report(self, timing: int) -> None:
        for line in self._lines:
            if timing & TO_LOG:
                self._log.line(line)
            if timing & TO_STANDARD_ERROR:
                print(line, file=sys.stderr)
