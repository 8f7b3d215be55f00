"""The program of the process that starts or joins a Ray on the caller's behalf. ray_launch.py is its other end."""

import contextlib
import logging
import os
import shutil
import signal
import socket
import sys
import threading
import time
from urllib.parse import urlsplit

import ray

from pbc.model.errors import InputError
from pbc.report.log import Log
from pbc.runtime.child import Channel
from pbc.runtime.ray_pool import cause_of
from pbc.runtime.ray_search import STOP_WAIT, search_on_ray
from pbc.runtime.rig import Rig
from pbc.task import wire
from pbc.task.failure import Failure

CONNECT_SECONDS = 5.0


def main() -> None:
    channel, (address, folder, cores) = Channel.to_parent(), sys.argv[2:]
    try:
        if address:
            _join(address)
        else:
            _start_private(folder, int(cores))
        channel.send(wire.encode(None))
        if (message := channel.receive()) is not None:
            problem, runner, inline, deadline, started = wire.decode(message)
            interrupt = threading.Event()
            threading.Thread(target=_listen, args=(channel, interrupt, folder), daemon=True).start()
            log = Log(problem.settings, lambda line: channel.send(wire.encode(line)), started)
            channel.send(wire.encode(search_on_ray(problem, deadline, interrupt, log, Rig(runner, inline))))
    except Exception as error:
        channel.send(wire.encode(Failure.of(error)))
    finally:
        with contextlib.suppress(Exception):
            ray.shutdown()
        _leave(folder)


def _start_private(folder: str, cores: int) -> None:
    ray.init(
        "local",
        num_cpus=cores,
        num_gpus=0,
        include_dashboard=False,
        log_to_driver=False,
        logging_level=logging.ERROR,
        _temp_dir=folder,
    )


def _join(address: str) -> None:
    try:
        if address != "auto":  # Ray itself would keep trying for minutes
            parts = urlsplit(address if "://" in address else f"//{address}")
            if not parts.hostname or not parts.port:
                raise ValueError("an address is HOST:PORT, ray://HOST:PORT or auto")
            socket.create_connection((parts.hostname, parts.port), CONNECT_SECONDS).close()
        ray.init(address, log_to_driver=False, logging_level=logging.ERROR)
    except Exception as error:
        raise InputError(f"cannot join the Ray cluster at {address}: {cause_of(error)}") from None


def _listen(channel: Channel, interrupt: threading.Event, folder: str) -> None:
    """Any message is an interrupt. So is the caller's death, after which this process must not linger."""
    while channel.receive() is not None:
        interrupt.set()
    interrupt.set()
    time.sleep(2 * STOP_WAIT)
    _leave(folder)


def _leave(folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)  # this process leads a group, which holds whatever Ray has started


if __name__ == "__main__":
    main()
