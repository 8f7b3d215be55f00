"""The program of the process that starts or joins a Ray on the caller's behalf. ray_launch.py is its other end."""

import logging
import os
import queue
import shutil
import signal
import socket
import sys
import threading
import time
from urllib.parse import urlsplit

import ray

from pbc.model.errors import InputError
from pbc.process.child import Channel
from pbc.runtime.cluster import END, LOST, SAVE_WAIT
from pbc.runtime.coordinator import TICK
from pbc.runtime.ray_pool import cause_of
from pbc.runtime.ray_search import link_to_connected_ray
from pbc.task import wire
from pbc.task.failure import Failure

CONNECT_SECONDS = 5.0


def main() -> None:
    channel, (address, folder, cores) = Channel.to_parent(), sys.argv[2:]
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    interrupt = threading.Event()
    threading.Thread(target=_listen, args=(channel, jobs, interrupt, folder), daemon=True).start()
    try:
        if address:
            _join(address)
        else:
            _start_private(folder, int(cores))
        _relay(channel, jobs, interrupt)
    except Exception as error:
        channel.send(wire.encode([[LOST, Failure.of(error)]]))
    finally:
        _leave(folder)


def _relay(channel: Channel, jobs: queue.SimpleQueue[bytes], interrupt: threading.Event) -> None:
    link = link_to_connected_ray()
    while True:
        if not jobs.empty():
            link.start(jobs.get())
        if interrupt.is_set():
            interrupt.clear()
            link.interrupt()
        if news := link.news(TICK):
            channel.send(wire.encode(news))
        if any(kind in (END, LOST) for kind, _ in news):
            return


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


def _listen(channel: Channel, jobs: queue.SimpleQueue[bytes], interrupt: threading.Event, folder: str) -> None:
    """The first message is the job, and the next an interrupt. So is the caller's death, which nothing may outlast."""
    if (job := channel.receive()) is not None:
        jobs.put(job)
        while channel.receive() is not None:
            interrupt.set()
        interrupt.set()
        time.sleep(SAVE_WAIT)
    _leave(folder)


def _leave(folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)  # this process leads a group, which holds whatever Ray has started


if __name__ == "__main__":
    main()
