"""The program of a worker process."""

import ctypes
import os
import queue
import signal
import sys
import threading
from typing import Any

from pbc.process.child import Channel
from pbc.runtime.pool import Pool
from pbc.runtime.worker import Worker
from pbc.task import wire

PR_SET_PDEATHSIG = 1


def main() -> None:
    if sys.platform == "linux":  # the listener cannot see the coordinator's end while a task holds the interpreter
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
    channel, worker = Channel.to_parent(), Worker(runner=sys.argv[2])
    tasks: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(channel, worker, tasks), daemon=True).start()
    channel.send(worker.greeting(Pool.host))
    while True:
        channel.send(worker.run(*tasks.get()))


def _listen(channel: Channel, worker: Worker, tasks: queue.SimpleQueue[list[Any]]) -> None:
    try:
        while (message := channel.receive()) is not None:
            kind, *arguments = wire.decode(message)
            if kind == "task":
                tasks.put(arguments)
            else:
                worker.signal(*arguments)
    finally:
        os._exit(0)  # the coordinator is gone, and a running task is of no use to anyone


if __name__ == "__main__":
    main()
