"""The ways in which the local search can walk, and whose turn it is. No one of them suits all models."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from pbc.model.matrix import Floats
from pbc.model.model import Model


class Origin(Enum):
    HOME = "the best solution, the caller's start, or else zero"
    HERE = "where the last turn ended"
    UNLOCKED = "each column at the bound towards which fewer rows object"


@dataclass(frozen=True)
class Style:
    by_distance: bool  # rows count by the size of their violation, not only by its presence
    depth: int  # the longest ejection chain; with none, a single move is forced at each local minimum
    origin: Origin = Origin.HOME
    price: float = 1.0  # the objective's first weight, where each row's is one
    greed: float = 1.0  # its rise at a feasible local minimum,
    pressure: float = 0.0  # and at any other that is above the cutoff
    bonus: float = 0.0  # for crossing the cutoff, in typical changes of the objective


SEEKING = (
    Style(False, 12),
    Style(True, 12, Origin.HERE),
    Style(False, 0, Origin.HERE),
    Style(False, 40, Origin.HERE),
    Style(True, 0, Origin.UNLOCKED),
    Style(True, 40),
    Style(False, 12, Origin.HERE),
)
IMPROVING = (
    Style(True, 40),
    Style(False, 12, price=0.1, greed=0.02),
    Style(True, 12, pressure=1.0, bonus=1.0),
    Style(True, 30, price=0.1, greed=0.02),
    Style(True, 0, price=0.3, greed=0.1),
    Style(False, 0),
)
SHORTEST_TURN, TURN_PER_NONZERO = 3_000_000, 100  # in work
EXPLORATION = 3  # one turn in so many goes to the next style in order, whatever it gained


class Rota:
    """Gives most turns to the style whose last turn gained most. Turns grow longer while none gains."""

    def __init__(self, choices: tuple[Style, ...], nonzeros: int) -> None:
        self._choices, self._shortest = choices, SHORTEST_TURN + TURN_PER_NONZERO * nonzeros
        self._gains = [math.inf] * len(choices)
        self._current, self._in_order, self._turns, self._idle = -1, -1, 0, 0

    @property
    def length(self) -> int:
        return int(self._shortest * (1 + self._idle / len(self._choices)))

    def next(self, gain: float) -> Style | None:
        """Takes what the last turn gained. None means that the same style walks on from where it is."""
        last = self._current
        if last >= 0:
            self._gains[last] = gain / self.length
            self._idle += not gain
        self._turns += 1
        if max(self._gains) in (0, math.inf) or self._turns % EXPLORATION == 0:
            self._current = self._in_order = (self._in_order + 1) % len(self._choices)
        else:
            self._current = self._gains.index(max(self._gains))
        return None if self._current == last and gain else self._choices[self._current]


def unlocked_point(model: Model) -> Floats:
    matrix, rows = model.matrix, model.matrix.entry_rows()
    lean = np.isfinite(model.row_lower).astype(float) - np.isfinite(model.row_upper)
    pull = np.bincount(matrix.index, np.sign(matrix.value) * lean[rows], model.columns)
    bound = np.where(pull > 0, model.upper, model.lower)
    return np.where((pull != 0) & np.isfinite(bound), bound, 0.0)
