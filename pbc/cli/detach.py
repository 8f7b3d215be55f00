"""Both ends of `pbc solve --detach`. The run is a child that shares the command's streams until it begins."""

import contextlib
import os
import shlex
import signal
import sys

from pbc.cli.console import DONE, FAILED, say
from pbc.model.errors import InputError
from pbc.process.child import Channel, Child
from pbc.report.run_folder import LOG
from pbc.runtime import events
from pbc.runtime.events import Began, Event, PhaseBegan

PASSED_ON = signal.SIGINT, signal.SIGTERM


def start_in_background(words: list[str], folder: str) -> int:
    """Returns once the run has begun, or with its exit status if it ends before."""
    child = Child("pbc.cli.detached_main", *words, stdin=None, stdout=None)
    with contextlib.ExitStack() as restore:
        for number in PASSED_ON:
            earlier = signal.signal(number, lambda number, frame: child.process.send_signal(number))
            restore.callback(signal.signal, number, earlier)
        has_begun = child.channel.receive() is not None
    if not has_begun:
        child.reap()
        if child.process.returncode >= 0:
            return child.process.returncode
        say(sys.stderr, f"pbc: the run died before it began: {child.cause_of_death()}")
        return FAILED
    child.channel.socket.close()
    log = os.path.join(folder, LOG)
    say_farewell(f"The run goes on as process {child.process.pid}, with its log in {log}", folder)
    return DONE


def say_farewell(whereabouts: str, folder: str) -> None:
    commands = "".join(f"\n  pbc {command} {shlex.quote(folder)}" for command in ("status", "watch", "stop"))
    say(sys.stdout, f"{whereabouts}. From any terminal:{commands}")


class Departure:
    """The run's end. It leaves at the first event, by when the model and the starts have been read."""

    def __init__(self, command: Channel, folder: str, goes_on: bool) -> None:
        self._command: Channel | None = command
        self._path, self._goes_on = os.path.join(folder, LOG), goes_on
        self._held: list[str] = []  # the lines of the log so far
        if os.path.exists(self._path) and not (os.path.isfile(self._path) and os.access(self._path, os.W_OK)):
            raise InputError(f"cannot write the log {self._path}")

    def say(self, line: str) -> None:
        if self._command:
            self._held.append(line)
        say(sys.stdout, line)

    def hear(self, event: Event) -> None:
        has_begun = isinstance(event, Began) or isinstance(event, PhaseBegan) and event.name != events.DONE
        if not self._command or not has_begun:
            return
        try:
            log = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_APPEND | os.O_TRUNC * (not self._goes_on), 0o666)
        except OSError as error:
            say(sys.stderr, f"pbc: cannot write the log {self._path}: {error.strerror}; the run goes on without")
            log = os.open(os.devnull, os.O_WRONLY)
        nothing = os.open(os.devnull, os.O_RDONLY)
        for standard, descriptor in enumerate((nothing, log, log)):
            os.dup2(descriptor, standard)
        os.close(nothing)
        os.close(log)
        for line in self._held:
            say(sys.stdout, line)
        self._command.send(b"begun")
        self._command.socket.close()
        self._command = None
