"""The figures of the live view."""

from collections import deque

from pbc.runtime.events import READING, Began, Event, Fault, PhaseBegan, Pulse

RATE_WINDOW = 5.0  # seconds; nodes are counted only as tasks end, and a task may take a second
BUSY_WINDOW = 1.0


class Standing:
    def __init__(self) -> None:
        self.name = ""
        self.phase = READING
        self.pulse = Pulse(0.0)
        self.faults = 0
        self.hint = "Ctrl-C stops the run, and keeps what it has."
        self._recent: deque[tuple[float, int, float]] = deque()  # the time, and the nodes and busy seconds by then
        self._worked = 0.0

    def hear(self, event: Event) -> None:
        match event:
            case Began():
                self.name = event.model.name or self.name
            case PhaseBegan():
                self.phase = event.name
            case Fault():
                self.faults += 1
            case Pulse():
                self.pulse = event
                if event.worked is not None:
                    self._worked += float(event.worked.sum())
                    self._recent.append((event.seconds, event.nodes, self._worked))
                while len(self._recent) > 2 and self._recent[1][0] < event.seconds - RATE_WINDOW:
                    self._recent.popleft()

    @property
    def nodes_a_second(self) -> float:
        return self._rates(RATE_WINDOW)[0]

    @property
    def busy_workers(self) -> int:
        return min(round(self._rates(BUSY_WINDOW)[1]), self.pulse.workers)

    def _rates(self, window: float) -> tuple[float, float]:
        if len(self._recent) < 2:
            return 0.0, 0.0
        *earlier, last = self._recent
        first = next((each for each in reversed(earlier) if each[0] <= last[0] - window), earlier[0])
        seconds = max(last[0] - first[0], 1e-3)
        return max(last[1] - first[1], 0) / seconds, max(last[2] - first[2], 0) / seconds
