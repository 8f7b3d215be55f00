"""A child process of pbc's own, joined to its parent by a socket pair.

It is a fresh interpreter, so the caller's script needs no `__main__` guard. It has its own session, so the terminal's
Ctrl-C reaches only the parent. It learns of the parent's death, even by `kill -9`, from the end of the socket.
"""

import ctypes
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path
from typing import Any, Self

LENGTH_BYTES = 8
READ_BYTES = 2**17
PR_SET_PDEATHSIG = 1
THREAD_COUNTS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"


class Channel:
    """Whole messages over a socket. Once the other end is gone, `receive` gives None and `send` does nothing.

    `send` and `receive` wait for the other end. `post`, `flush` and `collect` never do, so a frozen child stops nobody.
    Each sets the socket's mode, as macOS ignores MSG_DONTWAIT in sending. So only one thread may mix the two kinds.
    """

    def __init__(self, end: socket.socket) -> None:
        end.settimeout(None)  # whatever default the calling program has set
        self.socket = end
        self._inbox, self._outbox = bytearray(), bytearray()

    @classmethod
    def to_parent(cls) -> Self:
        end = socket.socket(fileno=int(sys.argv[1]))
        end.set_inheritable(False)
        return cls(end)

    def send(self, message: bytes) -> None:
        self._set_waiting(True)
        try:
            self.socket.sendall(len(message).to_bytes(LENGTH_BYTES, "little") + message)
        except ConnectionError:
            pass

    def receive(self) -> bytes | None:
        self._set_waiting(True)
        length = self._read(LENGTH_BYTES)
        return None if length is None else self._read(int.from_bytes(length, "little"))

    def post(self, message: bytes) -> None:
        self._outbox += len(message).to_bytes(LENGTH_BYTES, "little")
        self._outbox += message

    def flush(self) -> bool:
        """Sends what it can of the posted messages. False if some is left."""
        self._set_waiting(False)
        try:
            while self._outbox:
                del self._outbox[: self.socket.send(self._outbox)]
        except BlockingIOError:
            return False
        except ConnectionError:
            self._outbox.clear()
        return True

    def collect(self) -> list[bytes] | None:
        """The messages that have come in full; None once there will be no more."""
        self._set_waiting(False)
        inbox, messages, has_ended = self._inbox, [], True
        try:
            while part := self.socket.recv(READ_BYTES):
                inbox += part
        except BlockingIOError:
            has_ended = False
        except ConnectionError:
            pass
        while len(inbox) >= (end := LENGTH_BYTES + int.from_bytes(inbox[:LENGTH_BYTES], "little")):
            messages.append(bytes(inbox[LENGTH_BYTES:end]))
            del inbox[:end]
        return None if has_ended and not messages else messages

    def _set_waiting(self, waits: bool) -> None:
        if self.socket.getblocking() != waits:
            self.socket.setblocking(waits)

    def _read(self, count: int) -> bytes | None:
        parts = []
        while count:
            try:
                parts.append(self.socket.recv(count, socket.MSG_WAITALL))
            except ConnectionError:
                return None
            if not parts[-1]:
                return None
            count -= len(parts[-1])
        return b"".join(parts)


class Child:
    def __init__(self, module: str, *arguments: str, environment: dict[str, str] | None = None, **options: Any) -> None:
        """Runs the module as a script. `options` go to subprocess.Popen."""
        # The parent's import path, less the current folder (hence -P), and with the parent's own pbc first.
        paths = [path for path in (source_folder(), *sys.path) if isinstance(path, str) and os.path.isabs(path)]
        environment = dict(os.environ if environment is None else environment)
        environment |= dict.fromkeys(THREAD_COUNTS, "1") | {"PYTHONPATH": os.pathsep.join(paths)}
        ours, theirs = socket.socketpair()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, str(theirs.fileno()), *arguments],
                env=environment,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                stdin=options.pop("stdin", subprocess.DEVNULL),
                stdout=options.pop("stdout", subprocess.DEVNULL),
                **options,
            )
        self.channel = Channel(ours)

    def cause_of_death(self) -> str:
        """Call it once the channel has ended."""
        try:
            status = self.process.wait(1)
        except subprocess.TimeoutExpired:
            return f"process {self.process.pid} closed its connection"
        return f"process {self.process.pid} " + (f"got signal {-status}" if status < 0 else f"exited with {status}")

    def reap(self) -> None:
        self.process.wait()
        self.channel.socket.close()


def die_with_parent() -> None:
    """For a child, which cannot see the end of its socket while compiled code holds the interpreter."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)


def source_folder() -> str | None:
    """The folder that holds this pbc, unless it is installed among the other packages."""
    folder = Path(__file__).absolute().parents[2]
    return None if folder.name in ("site-packages", "dist-packages") else str(folder)
