"""The command's log, with the live view under it if that goes to a terminal."""

import logging
import os
import sys
import threading
from collections.abc import Callable
from typing import TextIO

from pbc.cli.console import emit, say
from pbc.report.log import LOGGER, Log
from pbc.report.standing import Standing
from pbc.runtime.events import Ended, Event

FIRST_PAUSE = 0.3  # seconds; a shorter run never imports Rich
PAUSE = 0.25
ERASE_BELOW = "\r\x1b[J"


class Screen(logging.Handler):
    """The cursor rests above the view, and no mode of the terminal is changed. So there is nothing to put back if the
    process is suspended or killed, and a narrower window leaves no debris. As a handler, it keeps warnings clear."""

    def __init__(self, stream: TextIO | None) -> None:
        super().__init__()
        self._stream = stream
        self.standing = Standing()
        self._view = ""  # as last drawn
        self._drawing = threading.RLock()
        self._over = threading.Event()
        self._painter: threading.Thread | None = None

    def follow(self, log: Log) -> None:
        self.standing.name = log.title
        if self.show_view(log.seconds):
            log.watch(self.hear)

    def show_view(self, seconds: Callable[[], float]) -> bool:
        """False if this is no terminal."""
        if self._stream and self._stream.isatty() and os.environ.get("TERM", "").lower() not in ("dumb", "unknown"):
            LOGGER.addHandler(self)
            self._painter = threading.Thread(target=self._paint, args=(self._stream, seconds), daemon=True)
            self._painter.start()
        return self._painter is not None

    def say(self, text: str) -> bool:
        """False if nobody can read it."""
        return self._above_the_view(self._stream, text)

    def emit(self, record: logging.LogRecord) -> None:
        self._above_the_view(sys.stderr, record.getMessage())

    def close(self) -> None:
        self._over.set()
        if self._painter:
            self._painter.join()
        self._draw("")
        LOGGER.removeHandler(self)
        super().close()

    def hear(self, event: Event) -> None:
        with self._drawing:
            self.standing.hear(event)
        if isinstance(event, Ended):
            self.close()

    def _above_the_view(self, stream: TextIO | None, text: str) -> bool:
        with self._drawing:
            view = self._view
            self._draw("")
            is_read = say(stream, text)
            self._draw(view)
        return is_read

    def _paint(self, stream: TextIO, seconds: Callable[[], float]) -> None:
        if self._over.wait(FIRST_PAUSE):
            return
        from pbc.report.panel import Panel

        panel = Panel(stream)
        while not self._over.is_set():
            with self._drawing:
                self._draw(panel.drawn(self.standing, seconds()))
            self._over.wait(PAUSE)

    def _draw(self, view: str) -> None:
        """`view` is whole lines that fit the terminal."""
        if (view or self._view) and self._is_in_the_foreground():
            lines = view.count("\n")
            emit(self._stream, ERASE_BELOW + (f"\n{view[:-1]}\r\x1b[{lines}A" if view else ""))
        self._view = view

    def _is_in_the_foreground(self) -> bool:
        """A job in the background must not draw over the shell."""
        assert self._stream
        try:
            return os.tcgetpgrp(self._stream.fileno()) == os.getpgrp()
        except OSError:  # not this process's controlling terminal, or gone
            return True
