"""`pbc solve MODEL [DIRECTIVE]...` and `pbc solve --resume FOLDER [DIRECTIVE]...`"""

import math
import os
import signal
import sys
import threading
import time
from contextlib import AbstractContextManager, closing
from dataclasses import replace

from pbc.checkpoint.directives import resumed_settings
from pbc.checkpoint.reader import Checkpoint
from pbc.cli.console import BAD_INPUT, DONE, FAILED, INTERRUPTED
from pbc.cli.detach import Departure, start_in_background
from pbc.cli.screen import Screen
from pbc.directives.parse import DIRECTIVES, SYNONYMS, first_directive, settings_from, split_words
from pbc.directives.table import Settings
from pbc.formats.text import extension
from pbc.model.codes import Code, blames_input
from pbc.model.errors import InputError, Refusal
from pbc.model.model import Model
from pbc.model.result import Result, result_with
from pbc.process.child import Channel
from pbc.process.stopping import START_GRACE, ReadingStopped, Stop
from pbc.report.log import Log
from pbc.report.outputs import STANDARD_OUTPUT, check_outputs, write_outputs
from pbc.report.recorder import recorded
from pbc.report.run_folder import refuse_if_alive
from pbc.solve import solve_with
from pbc.stages.intake import read_as_directed
from pbc.version import __version__

DEFAULTS = [("mipdisplay", "2")]  # where the command differs from the table
RESUME = "--resume"


def run(words: list[str], command: Channel | None = None) -> int:
    """In a detached run, `command` leads to the process that waits for it to begin."""
    started, stop = time.monotonic(), Stop()
    if any(word.partition("=")[0] == RESUME for word in words):
        path, given = _folder_and_directives(words)
        refuse_if_alive(path)
        saved: Checkpoint | None = Checkpoint(path)
    else:
        (path, given), saved = _model_and_directives(words), None
    settings = resumed_settings(saved, given) if saved else settings_from(DEFAULTS + given)
    refuse_if_alive(settings.checkpoint)
    check_outputs(settings, path)
    if settings.detach and not command:
        _check_detach(settings)
        return start_in_background(words, settings.checkpoint)
    settings = replace(settings, detach=False)  # so no checkpoint passes it on
    departure = Departure(command, settings.checkpoint, saved is not None) if command else None
    is_for_a_program = settings.json == STANDARD_OUTPUT
    screen = Screen(sys.stderr if is_for_a_program else sys.stdout)

    def write(line: str) -> None:
        if departure:
            departure.say(line)
        elif not screen.say(line) and not (settings.solution or settings.json or settings.report):
            stop.request.set()  # as in `pbc solve MODEL | head`: nobody is left to see the result

    log = Log.opened(settings, write, started, goes_on=saved is not None)
    log.title = os.path.basename(os.path.normpath(path))
    log.is_detached = departure is not None
    with stop.on_signals(), recorded(settings, log, _terminate, saved), closing(screen):
        if departure:
            log.watch(departure.hear)
        elif settings.mipdisplay and not is_for_a_program:
            screen.follow(log)
        try:
            if saved:
                model = saved.problem(settings).original
            else:
                with _reading(stop, path, settings, started):
                    model, settings = read_as_directed(path, settings)
        except ReadingStopped:
            code = Code.TIME_LIMIT_NO_SOLUTION if stop.signalled_at is None else Code.INTERRUPTED_NO_SOLUTION
            result = result_with(code, seconds=log.seconds())
            log.end(result)
            _write_without_a_model(settings, log, result)
        except Refusal as refusal:
            _write_without_a_model(settings, log, result_with(refusal.code, refusal.detail, seconds=log.seconds()))
            raise
        else:
            echo = (f"{name}={value}".removesuffix("=") for name, value in given)
            log.line(" ".join([f"pbc {__version__}:", path, *echo]), 1)
            if saved:
                _log_resume(saved, settings, log)
            result = solve_with(model, settings, log, stop.request, started, saved)
    if stop.signalled_at is not None:
        return INTERRUPTED
    if blames_input(result.code):
        return BAD_INPUT
    return FAILED if result.status == "error" else DONE


def _check_detach(settings: Settings) -> None:
    if not settings.checkpoint:
        raise InputError("detach needs checkpoint=FOLDER, by which pbc status, watch and stop find the run")
    if settings.json == STANDARD_OUTPUT:
        raise InputError(f"detach leaves nobody to read json={STANDARD_OUTPUT}: name a file instead")


def _terminate() -> None:
    """For `pbc stop`. Only a signal reaches a reader that waits on a pipe."""
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


def _reading(stop: Stop, path: str, settings: Settings, started: float) -> AbstractContextManager[None]:
    """A start must come back at any time limit, and that takes the whole model. A .nl file may hold one."""
    if settings.start and settings.mipstartvalue:
        return stop.reading(math.inf, START_GRACE)
    return stop.reading(started + settings.timelimit, START_GRACE * (extension(path) == ".nl"))


def _write_without_a_model(settings: Settings, log: Log, result: Result) -> None:
    write_outputs(settings, Model([]), result)
    log.write_report(result)


def _log_resume(saved: Checkpoint, settings: Settings, log: Log) -> None:
    log.line(f"Resuming after {saved.summary.nodes} nodes, from the checkpoint of {saved.written_at}", 1)
    if saved.written_by != __version__ or saved.is_migrated:
        log.line(f"pbc {saved.written_by} wrote this checkpoint, so the search may take another path from here", 1)
    if saved.is_unfinished and 0 < settings.nodelim <= saved.summary.nodes:
        log.line(f"nodelim={settings.nodelim} counts the nodes of the earlier runs too: raise it to go on")


def _folder_and_directives(words: list[str]) -> tuple[str, list[tuple[str, str]]]:
    at = next(at for at, word in enumerate(words) if word.partition("=")[0] == RESUME)
    _, equals, folder = words[at].partition("=")
    rest = words[at + 1 :]
    if not equals and rest:
        folder, *rest = rest
    if not folder or folder.startswith("--"):
        raise InputError(f"{RESUME} needs the folder of a checkpoint")
    rest = words[:at] + rest
    if (at := _model_place(rest)) < len(rest):
        raise InputError(f"{RESUME} takes no model, because the checkpoint holds it, and '{rest[at]}' is no directive")
    return folder, split_words(rest)


def _model_and_directives(words: list[str]) -> tuple[str, list[tuple[str, str]]]:
    at = _model_place(words)
    given = split_words(words[:at] + words[at + 1 :])
    if at >= len(words):
        raise InputError("solve needs a model: pbc solve MODEL [DIRECTIVE=VALUE]...")
    return words[at], given


def _model_place(words: list[str]) -> int:
    """The model is the first word that is no part of a directive."""
    at = 0
    while at < len(words) and _starts_directive(words[at]):
        at += first_directive(words[at : at + 3])[2]
    return at


def _starts_directive(word: str) -> bool:
    looks_like_one = "=" in word and os.sep not in word.partition("=")[0] or word.lower() in DIRECTIVES | SYNONYMS
    return word.startswith("-") or looks_like_one and not os.path.exists(word)
