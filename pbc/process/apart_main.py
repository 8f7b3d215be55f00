"""The program of a child that makes one call."""

import os
import pickle
import signal
import threading
from typing import Any

from pbc.process.apart import RAISED, RETURNED, SAID, STARTED, Caller
from pbc.process.child import Channel, die_with_parent


def main() -> None:
    die_with_parent()
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # Ray and Slurm send it to all; the parent says when to stop
    channel, stopping, lock = Channel.to_parent(), threading.Event(), threading.Lock()

    def send(kind: int, value: Any = None) -> None:
        with lock:
            channel.send(pickle.dumps((kind, value)))

    def listen() -> None:
        while channel.receive() is not None:
            stopping.set()
        os._exit(0)

    send(STARTED)
    if (request := channel.receive()) is None:
        return
    threading.Thread(target=listen, daemon=True).start()
    try:
        function, arguments = pickle.loads(request)
        send(RETURNED, function(Caller(stopping.is_set, lambda line: send(SAID, line)), *arguments))
    except Exception as error:
        send(RAISED, error.with_traceback(None))  # without its frames, their memory is free again


if __name__ == "__main__":
    main()
