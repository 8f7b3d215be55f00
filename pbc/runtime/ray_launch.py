"""Starts or joins a Ray through a driver process of its own.

Ray reads its settings from the environment as it is imported, takes over signal handlers, prints on standard output,
and cannot be interrupted while it starts. In a child process none of this touches the caller.
"""

import contextlib
import math
import os
import selectors
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from pbc.model.errors import InputError
from pbc.process.child import Child, source_folder
from pbc.runtime.cluster import END, LOST, News
from pbc.runtime.kept_workers import IN_USE
from pbc.task import wire
from pbc.task.failure import Failure

AGAIN = b"+"  # asks the driver for a new scheduler, once the last has ended
JOIN_SECONDS = 30.0  # for a port that is open but is not a Ray head
LONGEST_PARENT = 24  # characters; Ray puts its sockets deep in the folder, and a socket's path has at most 103
QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
# A task is read once, so the object store would only add calls. The recipes in cluster/ set the same.
DIRECT_TASKS = {"RAY_max_direct_call_object_size": "4000000"}


def private_environment(home: str) -> dict[str, str]:
    """For a Ray that listens on loopback only, asks for a token, contacts nothing and writes only in `home`."""
    # Without this file a head asks the cloud metadata addresses where it is, even with usage statistics off.
    Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    foreign = "RAY_ADDRESS", "RAY_REDIS_ADDRESS", "RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH", "RAY_JOB_CONFIG_JSON_ENV_VAR"
    inherited = {
        name: value for name, value in os.environ.items() if name not in foreign and not name.lower().endswith("_proxy")
    }
    private = {"HOME": home, "RAY_TMPDIR": home, "RAY_AUTH_MODE": "token", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
    return DIRECT_TASKS | inherited | QUIET | private


def short_temporary_folder() -> str:
    return tempfile.mkdtemp(prefix="pbc-ray", dir=None if len(tempfile.gettempdir()) <= LONGEST_PARENT else "/tmp")


def driver_link(address: str, cores: int) -> "DriverLink":
    """One that was kept from an earlier search, if there is any."""
    kept = IN_USE.get()
    link = kept and kept.take((address, cores))
    if not isinstance(link, DriverLink):
        return DriverLink(address, cores)
    link.tell(AGAIN)
    return link


class DriverLink:
    """With no address, to a private Ray of that many cores."""

    def __init__(self, address: str, cores: int) -> None:
        self._address, self._cores = address, cores
        self._is_between_searches = False
        self._give_up = time.monotonic() + JOIN_SECONDS if address else math.inf
        with contextlib.ExitStack() as cleanup:
            folder = short_temporary_folder()
            cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
            self._child = Child(
                "pbc.runtime.ray_driver",
                *(address, folder, str(cores)),
                environment=os.environ | QUIET if address else private_environment(folder),
                cwd=source_folder() or folder,  # Ray puts it first on the import path of the actors
                stderr=subprocess.DEVNULL,
            )
            cleanup.callback(_kill_group, self._child)
            self._selector = cleanup.enter_context(selectors.DefaultSelector())
            self._selector.register(self._child.channel.socket, selectors.EVENT_READ)
            self._cleanup = cleanup.pop_all()

    def tell(self, kind: bytes, data: bytes = b"") -> None:
        self._is_between_searches &= kind != AGAIN
        self._child.channel.send(kind + data)

    def news(self, seconds: float) -> News:
        messages = self._child.channel.collect() if self._selector.select(seconds) else []
        if messages is None:
            return [[LOST, Failure("failure", "the Ray driver died, as it does when the head is gone")]]
        if messages:
            self._give_up = math.inf
        elif time.monotonic() >= self._give_up:
            error = InputError(f"cannot join the Ray cluster at {self._address}: it does not answer as a Ray head")
            return [[LOST, Failure.of(error)]]
        news = [item for message in messages for item in wire.decode(message)]
        self._is_between_searches |= any(kind == END for kind, _ in news)
        return news

    def close(self) -> None:
        if self._is_between_searches and (kept := IN_USE.get()):
            kept.keep((self._address, self._cores), self)
        else:
            self.end()

    def is_alive(self) -> bool:
        return self._child.channel.collect() == []

    def end(self) -> None:
        """The actors die with the driver."""
        self._cleanup.close()


def _kill_group(child: Child) -> None:
    if child.process.returncode is None:  # until it is reaped, its number cannot be another's
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(child.process.pid, signal.SIGKILL)
    child.reap()
