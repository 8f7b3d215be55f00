"""`pbc solve MODEL [DIRECTIVE]...`"""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator

from pbc.cli.console import BAD_INPUT, DONE, FAILED, INTERRUPTED, say
from pbc.directives.parse import DIRECTIVES, SYNONYMS, first_directive, settings_from, split_words
from pbc.formats.read import read
from pbc.model.codes import Code, blames_input
from pbc.model.errors import InputError, Refusal
from pbc.model.model import Model
from pbc.model.result import result_with
from pbc.report.log import Log
from pbc.report.outputs import STANDARD_OUTPUT, check_outputs, write_outputs
from pbc.solve import solve_with
from pbc.version import __version__

DEFAULTS = [("mipdisplay", "2")]  # where the command differs from the table
INSISTING = 2.0  # seconds after which another Ctrl-C gives up on the result; some tools send each signal twice


def run(words: list[str]) -> int:
    path, given = _model_and_directives(words)
    settings = settings_from(DEFAULTS + given)
    check_outputs(settings, path)
    stream = sys.stderr if settings.json == STANDARD_OUTPUT else sys.stdout
    stop = _Stop()

    def write(line: str) -> None:
        if not say(stream, line) and not settings.solution and not settings.json:
            stop.request.set()  # as in `pbc solve MODEL | head`: nobody is left to see the result

    started = time.monotonic()
    log = Log.opened(settings, write, started)
    with stop.on_signals():
        try:
            model = read(path)
            stop.is_reading = False
        except KeyboardInterrupt:
            result = result_with(Code.INTERRUPTED_NO_SOLUTION, seconds=log.seconds())
            write_outputs(settings, Model([]), result)
            log.summary(result)
            return INTERRUPTED
        except Refusal as refusal:
            write_outputs(settings, Model([]), result_with(refusal.code, refusal.detail, seconds=log.seconds()))
            raise
        log.line(
            " ".join([f"pbc {__version__}:", path, *(f"{name}={value}".removesuffix("=") for name, value in given)]), 1
        )
        result = solve_with(model, settings, log, stop.request, started)
    if stop.signalled_at is not None:
        return INTERRUPTED
    if blames_input(result.code):
        return BAD_INPUT
    return FAILED if result.status == "error" else DONE


def _model_and_directives(words: list[str]) -> tuple[str, list[tuple[str, str]]]:
    """The model is the first word that is no part of a directive."""
    at = 0
    while at < len(words) and _starts_directive(words[at]):
        at += first_directive(words[at : at + 3])[2]
    given = split_words(words[:at] + words[at + 1 :])
    if at >= len(words):
        raise InputError("solve needs a model: pbc solve MODEL [DIRECTIVE=VALUE]...")
    return words[at], given


def _starts_directive(word: str) -> bool:
    looks_like_one = "=" in word and os.sep not in word.partition("=")[0] or word.lower() in DIRECTIVES | SYNONYMS
    return word.startswith("-") or looks_like_one and not os.path.exists(word)


class _Stop:
    """Turns Ctrl-C, SIGTERM and a closed terminal into a request that the solve ends with what it has."""

    def __init__(self) -> None:
        self.request = threading.Event()
        self.signalled_at: float | None = None
        self.is_reading = True  # the readers do not look at the request

    @contextlib.contextmanager
    def on_signals(self) -> Iterator[None]:
        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
            numbers.append(signal.SIGHUP)
        with contextlib.ExitStack() as restore:
            if threading.current_thread() is threading.main_thread():
                for number in numbers:
                    restore.callback(signal.signal, number, signal.signal(number, self._handle))
            yield

    def _handle(self, number: int, frame: object) -> None:
        if self.signalled_at is None:
            self.signalled_at = time.monotonic()
            self.request.set()
            if self.is_reading:
                raise KeyboardInterrupt
        elif number == signal.SIGINT and time.monotonic() >= self.signalled_at + INSISTING:
            raise KeyboardInterrupt
