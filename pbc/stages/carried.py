"""Branching statistics that one solve leaves for the next of a series."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

from pbc.task.history import History


class Carried:
    def __init__(self) -> None:
        self.pseudocosts = History()  # in the user's columns

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """The first search that this thread runs meanwhile starts from them, and renews them."""
        token = _OFFERED.set(self)
        try:
            yield
        finally:
            _OFFERED.reset(token)


_OFFERED: ContextVar[Carried | None] = ContextVar("carried", default=None)


def take_carried() -> Carried:
    """Any later search, such as one inside a callback or a diagnosis, is of another model and gets none."""
    carried = _OFFERED.get() or Carried()
    _OFFERED.set(None)
    return carried
