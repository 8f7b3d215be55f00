"""What techniques have cost and given. Entries and the effort steer the search; tallies are only reported."""

import math
from dataclasses import dataclass
from typing import Protocol, Self, TypeVar

FULL_GAIN = 0.05  # of the gap: a solution that closes this much is worth 1,
LEAST_WORTH = 0.2  # and any better one at least this
REWARD = 2.5  # the further calls that a solution of worth 1 pays for
EMPHASIS_BOOST = {1: 3.0, 4: 6.0}  # on the heuristics' shares of the work, by mipemphasis


@dataclass(frozen=True)
class Tally:
    """A line of the statistics."""

    calls: int = 0
    work: int = 0
    found: int = 0

    def __add__(self, other: Self) -> "Tally":
        return Tally(self.calls + other.calls, self.work + other.work, self.found + other.found)


@dataclass(frozen=True)
class Entry:
    """The sums in one technique's account."""

    calls: int = 0
    work: int = 0
    successes: int = 0
    earned: int = 0  # work that its yield has added to its budget
    level: int = 0  # for a neighbourhood: the times that it was widened, less those that it was narrowed

    def __add__(self, other: Self) -> "Entry":
        return Entry(
            self.calls + other.calls,
            self.work + other.work,
            self.successes + other.successes,
            self.earned + other.earned,
            self.level + other.level,
        )


@dataclass(frozen=True)
class Effort:
    """How far the search has come. Budgets are shares of its work."""

    root_work: int = 0  # of the root's LP and cuts, over all restarts
    tree_work: int = 0
    nodes: int = 0
    restarts: int = 0
    has_had_cuts: bool = False  # a loop has run until it stalled, or has gained little
    wants_more_cuts: bool = False  # the last tree was given up for a longer loop


class _Adds(Protocol):
    def __add__(self, other: Self, /) -> Self: ...


Sums = TypeVar("Sums", bound=_Adds)


def added(total: dict[str, Sums], part: dict[str, Sums]) -> dict[str, Sums]:
    """Name by name. What the part leaves alone stays the same object, and so is not sent to a worker again."""
    return total | {name: total[name] + sums if name in total else sums for name, sums in part.items()}


def as_tallies(accounts: dict[str, Entry]) -> dict[str, Tally]:
    return {name: Tally(entry.calls, entry.work, entry.successes) for name, entry in accounts.items()}


def worth_of(before: float, after: float, bound: float) -> float:
    """Of a solution that takes the incumbent from `before` to `after`."""
    gap = min(before - bound, abs(before))
    return min(LEAST_WORTH + (before - after) / (FULL_GAIN * gap), 1.0) if 0 < gap < math.inf else 1.0
