"""Starts or joins a Ray through a driver process of its own.

Ray reads its settings from the environment as it is imported, takes over signal handlers, prints on standard output,
and cannot be interrupted while it starts. In a child process none of this touches the caller.
"""

import contextlib
import os
import selectors
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from pathlib import Path

from pbc.model.errors import InputError
from pbc.report.log import Log
from pbc.runtime.child import Child, source_folder
from pbc.runtime.coordinator import TICK
from pbc.runtime.rig import Rig
from pbc.task import wire
from pbc.task.failure import Failure
from pbc.task.problem import Problem
from pbc.task.summary import Ending, Summary

JOIN_SECONDS = 20.0  # for a port that is open but is not a Ray head
EXIT_SECONDS = 10.0
LONGEST_PARENT = 24  # characters; Ray puts its sockets deep in the folder, and a socket's path has at most 103
QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}


def private_environment(home: str) -> dict[str, str]:
    """For a Ray that listens on loopback only, asks for a token, contacts nothing and writes only in `home`."""
    # Without this file a head asks the cloud metadata addresses where it is, even with usage statistics off.
    Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    foreign = "RAY_ADDRESS", "RAY_REDIS_ADDRESS", "RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH", "RAY_JOB_CONFIG_JSON_ENV_VAR"
    inherited = {
        name: value for name, value in os.environ.items() if name not in foreign and not name.lower().endswith("_proxy")
    }
    private = {"HOME": home, "RAY_TMPDIR": home, "RAY_AUTH_MODE": "token", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
    return inherited | QUIET | private


def short_temporary_folder() -> str:
    return tempfile.mkdtemp(prefix="pbc-ray", dir=None if len(tempfile.gettempdir()) <= LONGEST_PARENT else "/tmp")


def search_through_driver(
    problem: Problem, deadline: float, interrupt: threading.Event, log: Log, rig: Rig, address: str, cores: int
) -> Summary:
    """With no address, on a private Ray of that many cores."""
    log.line(f"Joining Ray at {address}" if address else "Starting a private Ray", 2)
    with contextlib.ExitStack() as cleanup:
        folder = short_temporary_folder()
        cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        child = Child(
            "pbc.runtime.ray_driver",
            *(address, folder, str(cores)),
            environment=os.environ | QUIET if address else private_environment(folder),
            cwd=source_folder() or folder,  # Ray puts it first on the import path of the actors
            stderr=subprocess.DEVNULL,
        )
        cleanup.callback(_kill_group, child)
        selector = cleanup.enter_context(selectors.DefaultSelector())
        selector.register(child.channel.socket, selectors.EVENT_READ)

        give_up = time.monotonic() + JOIN_SECONDS
        while not selector.select(TICK):
            if interrupt.is_set() or time.monotonic() >= deadline:
                return Summary(Ending.INTERRUPTED if interrupt.is_set() else Ending.TIME_LIMIT)
            if address and time.monotonic() >= give_up:
                raise InputError(f"cannot join the Ray cluster at {address}: it does not answer as a Ray head")
        reply = _receive(child)
        if reply is None:
            cleanup.callback(_let_finish, child)
            started = time.monotonic() - log.seconds()  # the two processes share this clock
            child.channel.send(wire.encode([problem, rig.runner, rig.inline, deadline, started]))
        while not isinstance(reply, Summary | Failure):
            if interrupt.is_set():
                child.channel.send(b"interrupt")
            if selector.select(TICK) and isinstance(reply := _receive(child), str):
                log.line(reply)
        return reply.as_summary(Summary(Ending.FAILED)) if isinstance(reply, Failure) else reply


def _receive(child: Child) -> Summary | Failure | str | None:
    """None says that Ray is up."""
    message = child.channel.receive()
    return Failure("failure", "the Ray driver died") if message is None else wire.decode(message)


def _let_finish(child: Child) -> None:
    """The driver takes the end of the channel as an interrupt, and closes Ray in order."""
    child.channel.socket.close()
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.process.wait(EXIT_SECONDS)


def _kill_group(child: Child) -> None:
    if child.process.returncode is None:  # until it is reaped, its number cannot be another's
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(child.process.pid, signal.SIGKILL)
    child.reap()
