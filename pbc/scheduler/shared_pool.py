"""What the latest tree tasks have learnt, kept for the next ones. Tasks return again what they found useful."""

from collections import deque

MOST_BATCHES = 32
MOST_BYTES = 2**18


class SharedPool:
    def __init__(self) -> None:
        self._batches: deque[bytes] = deque(maxlen=MOST_BATCHES)
        self.joined = b""  # one object until the pool changes, so that a delta sees at once that it has not

    def add(self, batch: bytes) -> None:
        if batch:
            self._batches.append(batch)
            while sum(map(len, self._batches)) > MOST_BYTES:
                self._batches.popleft()
            self.joined = b"".join(self._batches)

    def is_large(self) -> bool:
        return 2 * len(self.joined) > MOST_BYTES

    def state(self) -> list[bytes]:
        return list(self._batches)

    def restore(self, state: list[bytes]) -> None:
        self._batches.extend(state)
        self.joined = b"".join(self._batches)
