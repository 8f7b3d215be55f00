"""The program of a worker process."""

import os
import queue
import sys
import threading
from typing import Any

from pbc.process.child import Channel, die_with_parent
from pbc.runtime.pool import Executor
from pbc.runtime.worker import Worker
from pbc.task import wire


def main() -> None:
    die_with_parent()
    channel, worker = Channel.to_parent(), Worker(runner=sys.argv[2])
    tasks: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(channel, worker, tasks), daemon=True).start()
    channel.send(worker.greeting(Executor.host))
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
