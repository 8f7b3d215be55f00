"""`pbc watch FOLDER [--json FILE]`"""

import math
import sys
from contextlib import closing

import numpy as np

from pbc.cli.console import DONE, FAILED, INTERRUPTED, say
from pbc.cli.screen import Screen
from pbc.cli.status import folder_and_json, show
from pbc.report.outputs import STANDARD_OUTPUT
from pbc.report.run_status import LOST, RUNNING, RunStatus
from pbc.report.runs import LINE_PAUSE, Ticker, status, watch
from pbc.runtime.events import Pulse

SHOWN = "objective", "bound", "nodes", "open_nodes", "done", "ram_bytes", "disk_bytes", "workers"


def run(words: list[str]) -> int:
    folder, target = folder_and_json("watch", words)
    with closing(Screen(sys.stderr if target == STANDARD_OUTPUT else sys.stdout)) as screen:
        view = _View(screen, status(folder))
        try:
            last = watch(folder, view.follow)
        except KeyboardInterrupt:
            screen.close()
            say(sys.stderr, "pbc: the run goes on")
            return INTERRUPTED
    if last.state != RUNNING:
        show(last, target)
    return FAILED if last.state == LOST or last.status == "error" else DONE


class _View:
    def __init__(self, screen: Screen, first: RunStatus) -> None:
        self._screen, self._seconds, self._is_read = screen, first.seconds, True
        screen.standing.hint = "Ctrl-C ends this view, and the run goes on."
        has_panel = screen.show_view(lambda: self._seconds)
        self._ticker = Ticker(self._say, math.inf if has_panel else LINE_PAUSE)

    def follow(self, now: RunStatus) -> bool:
        """True once nobody reads."""
        standing, since = self._screen.standing, now.seconds - self._seconds
        standing.name, standing.phase, standing.faults = now.name, now.phase, now.faults
        if since or not standing.pulse.seconds:
            self._seconds, figures = now.seconds, {name: getattr(now, name) for name in SHOWN}
            self._screen.hear(Pulse(now.seconds, worked=np.array([now.busy_workers * since]), **figures))
        if now.state == RUNNING:
            self._ticker(now)
        return not self._is_read

    def _say(self, line: str) -> None:
        self._is_read = self._screen.say(line)
