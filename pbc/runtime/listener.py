"""What a search needs of a log. Whether the lines and events are shown, stored or sent on is not its concern."""

import time
from abc import ABC, abstractmethod

from pbc.directives.table import Settings
from pbc.runtime.events import Event, PhaseBegan


class Listener(ABC):
    def __init__(self, settings: Settings, level: int, started: float) -> None:
        """`started` is a reading of time.monotonic."""
        self.level = level  # the highest that anyone reads
        self.interval = settings.mipinterval if "mipinterval" in settings.given else 0  # nodes; 0 paces by time
        self._started = started

    def seconds(self) -> float:
        return time.monotonic() - self._started

    def phase(self, name: str) -> None:
        self.tell(PhaseBegan(self.seconds(), name))

    @property
    @abstractmethod
    def is_watched(self) -> bool:
        """Whether events are worth making."""

    @abstractmethod
    def line(self, text: str, level: int = 0) -> None:
        """Shown when mipdisplay is `level` or more."""

    @abstractmethod
    def tell(self, event: Event) -> None: ...
