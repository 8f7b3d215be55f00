"""Worker processes, and the link to a Ray, that outlive a search so that the next need not wait for them."""

import contextlib
import weakref
from collections.abc import Hashable, Iterator
from contextvars import ContextVar
from typing import Protocol


class Keepable(Protocol):
    def is_alive(self) -> bool: ...

    def end(self) -> None: ...


class KeptWorkers:
    """Starts nothing. What it keeps ends with `close`, or else when it is collected or the program exits."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, list[Keepable]] = {}
        weakref.finalize(self, _end_all, self._kept)

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """The searches that this thread runs meanwhile take from it, and leave what they have started."""
        token = IN_USE.set(self)
        try:
            yield
        finally:
            IN_USE.reset(token)

    def count(self, kind: Hashable) -> int:
        return len(self._kept.get(kind, ()))

    def take(self, kind: Hashable) -> Keepable | None:
        while self.count(kind):
            if (each := self._kept[kind].pop()).is_alive():  # a worker dies with the thread that started it
                return each
            each.end()
        return None

    def keep(self, kind: Hashable, each: Keepable) -> None:
        self._kept.setdefault(kind, []).append(each)

    def close(self) -> None:
        _end_all(self._kept)


IN_USE: ContextVar[KeptWorkers | None] = ContextVar("kept workers", default=None)


def _end_all(kept: dict[Hashable, list[Keepable]]) -> None:
    while kept:
        for each in kept.popitem()[1]:
            each.end()
