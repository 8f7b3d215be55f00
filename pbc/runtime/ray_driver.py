"""The program of the process that starts or joins a Ray on the caller's behalf. ray_launch.py is its other end."""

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
from pbc.process.child import Channel
from pbc.runtime.cluster import ANSWER, END, INTERRUPT, JOB, LOST, SAVE_WAIT, Link
from pbc.runtime.coordinator import TICK
from pbc.runtime.ray_calls import cause_of
from pbc.runtime.ray_launch import AGAIN
from pbc.runtime.ray_search import HEARTBEAT, link_to_connected_ray
from pbc.task import wire
from pbc.task.callbacks import NO_ANSWER
from pbc.task.failure import Failure

CONNECT_SECONDS = 5.0


class _Relay:
    """Between the caller and one scheduler after another."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._link: Link | None = None
        self._wanted = threading.Semaphore(1)

    def pass_news_on(self) -> None:
        """Until a scheduler is lost."""
        kinds: list[str] = []
        while LOST not in kinds and self._wanted.acquire():
            self._link, kinds = link_to_connected_ray(), []
            while END not in kinds and LOST not in kinds:
                news = self._link.news(HEARTBEAT)
                if kinds := [kind for kind, _ in news]:
                    self._channel.send(wire.encode(news))
            link, self._link = self._link, None
            link.close()

    def listen(self, folder: str) -> None:
        """The caller's death is an interrupt, which nothing may outlast for long."""
        try:
            has_job = False
            while (message := self._channel.receive()) is not None:
                if message == AGAIN:
                    has_job = False
                    self._wanted.release()
                elif link := self._link:
                    has_job |= message[:1] == JOB
                    link.tell(message[:1], message[1:])
            if has_job and (link := self._link):
                link.tell(INTERRUPT)
                link.tell(ANSWER, NO_ANSWER)
                give_up = time.monotonic() + SAVE_WAIT
                while self._link and time.monotonic() < give_up:
                    time.sleep(TICK)
        finally:
            _leave(folder)


def main() -> None:
    channel, (address, folder, cores) = Channel.to_parent(), sys.argv[2:]
    relay = _Relay(channel)
    threading.Thread(target=relay.listen, args=(folder,), daemon=True).start()
    try:
        if address:
            _join(address)
        else:
            _start_private(folder, int(cores))
        relay.pass_news_on()
    except Exception as error:
        channel.send(wire.encode([[LOST, Failure.of(error)]]))
    finally:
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


def _leave(folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)  # this process leads a group, which holds whatever Ray has started


if __name__ == "__main__":
    main()
