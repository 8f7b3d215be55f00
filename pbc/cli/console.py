"""The command's exit statuses, Ctrl-C during imports, and output that survives a closed pipe."""

import contextlib
import os
import signal
from collections.abc import Iterator
from typing import TextIO

from pbc.report.text import printable

DONE = 0
FAILED = 1  # also a solution that `pbc check` finds infeasible
BAD_INPUT = 2
INTERRUPTED = 130


@contextlib.contextmanager
def ctrl_c_held() -> Iterator[None]:
    """Until the end of the block. Within an import, a library may lose it, or turn it into another error."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def say(stream: TextIO | None, text: str) -> bool:
    """Writes a line at once, with any control character spelt out. False if nobody can read it."""
    return emit(stream, printable(text, keep="\n\t") + "\n")


def emit(stream: TextIO | None, text: str) -> bool:
    """Writes the text as it is. False if nobody can read it; the stream then swallows what follows."""
    if stream is None:  # the command was started with it closed
        return False
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), end="", file=stream, flush=True)
    except OSError:
        _silence(stream)
        return False
    return True


def flush(stream: TextIO | None) -> None:
    """Done before the exit, where Python would report a closed pipe."""
    if stream is not None:
        try:
            stream.flush()
        except OSError:
            _silence(stream)


def _silence(stream: TextIO) -> None:
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
