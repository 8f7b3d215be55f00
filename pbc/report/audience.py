"""Hands a run's events to its watchers, as one story however many searches it takes."""

import math
from dataclasses import replace

from pbc.model.numerics import OBJECTIVE_NOISE
from pbc.model.result import Result
from pbc.runtime.events import DONE, READING, Began, Ended, Event, PhaseBegan, Pulse, Watcher


class Audience:
    """A search that has lost its cluster goes back to a checkpoint, and finds its incumbents again.
    The watchers hear of each once, and in the model's own columns."""

    def __init__(self) -> None:
        self.watchers: list[Watcher] = []
        self.is_aside = False  # the search is for something else, and its values and phases would mislead
        self._phase = READING
        self._columns: int | None = None
        self._sense = 1.0
        self._best: float | None = None
        self._last = Pulse(0.0)

    def tell(self, event: Event) -> None:
        if isinstance(event, Began):
            self._columns, self._sense = event.model.columns, event.model.sense
        elif isinstance(event, Pulse):
            event = self._last = self._in_context(event)
        elif isinstance(event, PhaseBegan):
            if self.is_aside or event.name == self._phase:
                return
            self._phase = event.name
        elif isinstance(event, Ended):
            self._close(event.result)
        for watcher in self.watchers:
            watcher(event)

    def _in_context(self, pulse: Pulse) -> Pulse:
        if self.is_aside:
            pulse = replace(pulse, bound=self._last.bound)
        elif pulse.x is not None and pulse.objective is not None and self._improves(pulse.objective):
            self._best = pulse.objective
            return replace(pulse, x=pulse.x[: self._columns])
        return replace(pulse, objective=self._best, x=None, source="")

    def _improves(self, objective: float) -> bool:
        return self._best is None or self._sense * objective < self._sense * self._best

    def _close(self, result: Result) -> None:
        """The last pulse has the result's figures, and its solution if that came from outside the search."""
        objective, best, source = result.objective, self._best, self._phase
        is_known = objective is not None and best is not None and math.isclose(objective, best, rel_tol=OBJECTIVE_NOISE)
        figures = replace(self._last, seconds=result.seconds, objective=objective, bound=result.bound, worked=None)
        self.tell(PhaseBegan(result.seconds, DONE))
        is_new = not is_known and result.status != "infeasible"  # feasopt's point is no solution of the model
        self.tell(replace(figures, nodes=result.nodes, x=result.x if is_new else None, source=source))
