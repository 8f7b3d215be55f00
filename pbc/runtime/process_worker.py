"""The program of a worker process."""

import os
import queue
import sys
import threading
from collections.abc import Callable
from functools import partial
from itertools import islice

from pbc.process.child import Channel, die_with_parent
from pbc.runtime.pool import Executor
from pbc.runtime.worker import Worker, greeting
from pbc.task import wire

Duties = queue.SimpleQueue[Callable[[], bytes]]  # each gives a message for the coordinator


def main() -> None:
    die_with_parent()
    channel, duties = Channel.to_parent(), Duties()
    new_worker = partial(Worker, sys.argv[2], channel.send)
    worker = new_worker()
    duties.put(partial(greeting, Executor.host))
    threading.Thread(target=_listen, args=(channel, worker, new_worker, duties), daemon=True).start()
    del worker  # a search that is over must not hold its problems in memory
    while True:
        channel.send(duties.get()())


def _listen(channel: Channel, worker: Worker, new_worker: Callable[[], Worker], duties: Duties) -> None:
    try:
        while (message := channel.receive()) is not None:
            match wire.decode(message):
                case "task", task, parcels, versions:
                    duties.put(partial(worker.run, task, list(islice(iter(channel.receive, None), parcels)), versions))
                case "signal", incumbent, stop:
                    worker.signal(incumbent, stop)
                case "answer", answer:
                    worker.answer(answer)
                case "renew", mark:
                    worker.retire()
                    worker = new_worker()
                    duties.put(partial(bytes, mark))
                    duties.put(partial(greeting, Executor.host))
    finally:
        os._exit(0)  # the coordinator is gone, and a running task is of no use to anyone


if __name__ == "__main__":
    main()
