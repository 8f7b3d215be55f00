"""What a Ray job tells the caller who waits for it: a file with a numbered line for each batch of news.

The dashboard serves the last lines of a file, so a caller who was away for hours can still catch up.
"""

import base64
import queue
import threading
from typing import Any

from pbc.runtime.cluster import News
from pbc.runtime.ray_jobs import RayJob
from pbc.task import wire

NEWS = "pbc-news"
PAUSE = 0.25  # seconds between batches
FIRST_TAIL = 4  # lines


class NewsWriter:
    def __init__(self, path: str) -> None:
        self._file = open(path, "ab")
        self._items: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def put(self, item: list[Any]) -> None:
        self._items.put(item)

    def close(self) -> None:
        self._over.set()
        self._thread.join()

    def _write(self) -> None:
        number, is_last = 0, False
        with self._file as file:
            while not is_last:
                is_last = self._over.wait(PAUSE)
                if batch := [self._items.get() for _ in range(self._items.qsize())]:
                    file.write(b"%d %b\n" % (number, base64.b64encode(wire.encode(batch))))
                    file.flush()
                    number += 1


class NewsReader:
    def __init__(self, job: RayJob) -> None:
        self._job = job
        self._next = 0
        self._has_file = False

    def read(self) -> News:
        """All since the last call. Raises JobsError, and then loses nothing."""
        self._has_file = self._has_file or NEWS in self._job.files()
        tail = FIRST_TAIL
        while self._has_file:
            *whole, _ = b"".join(self._job.file(NEWS, tail)).split(b"\n")
            lines = [(int(number), data) for number, data in map(bytes.split, whole)]
            if lines and lines[0][0] > self._next:
                tail += lines[0][0] - self._next + FIRST_TAIL
                continue
            batches = [wire.decode(base64.b64decode(data)) for number, data in lines if number >= self._next]
            self._next += len(batches)
            return [item for batch in batches for item in batch]
        return []
