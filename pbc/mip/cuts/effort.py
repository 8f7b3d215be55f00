"""How much work each family gets in a round, and when the rounds end. Everything is in counted work."""

import math

from pbc.directives.table import Settings
from pbc.mip.cuts.separators import Separator
from pbc.model.numerics import LP_ACCURACY

EFFORT = (1, 2, 8, 32)  # the factor on budgets, by a directive's level

FULL_CREDIT = 5  # an automatic family keeps its budget while it gives one in this many of the binding cuts
LEAST_STANDING, MOST_STANDING = 0.15, 2.0  # the range of the factor on that budget
MOST_FAILURES = 4  # calls in a row with no cut chosen, after which even a stall does not wake a family

MOST_ROUNDS = 100
MOST_STALLS = 4  # rounds in a row that together make no progress
PAYING_STALLS = 8  # the same once the cuts have gained more than the gap that is left
WEAK_STALLS = 20  # the same for a weak relaxation
FIRST_STALLS = 12  # the same until the bound first moves, while each round adds many cuts: the optimal face may be wide
LEAST_PROGRESS = 0.025  # of the gap that is left
WEAK_PROGRESS = 0.004  # the same for a relaxation so weak that the tree would make up little of what cuts leave
WEAK_SHARE = 0.4  # of the bound
FEWER_FRACTIONAL = 0.8  # getting the fractional columns down to this share is progress too
OVERDRAFT = 4  # past its budget the loop needs ever more progress to go on, and it ends at this multiple


def noise(bound: float) -> float:
    return LP_ACCURACY * (1 + abs(bound))


class FamilyRecord:
    """One family's record. At a positive level it runs in every round; when automatic it must earn its work."""

    def __init__(self, family: Separator, settings: Settings) -> None:
        self.family, self.name = family, f"cuts/{family.name}"
        self.level: int = getattr(settings, family.directive)
        self.rounds = (family.round_limit and getattr(settings, family.round_limit)) or math.inf
        self.standing = 1.0
        self.failures = 0
        self.next_round = 0

    def is_due(self, number: int, stalled: bool) -> bool:
        if self.level < 0 or number >= self.rounds:
            return False
        if self.level > 0 or (stalled and self.failures < MOST_FAILURES):
            return True
        return number >= self.next_round and not self.family.last_resort

    def budget(self, unit: int, stalled: bool) -> int:
        factor = EFFORT[self.level] if self.level else max(self.standing, float(stalled))
        return int(unit * self.family.share * factor)

    def settle(self, number: int, chosen: int, binding_share: float) -> None:
        """After a round in which it ran. With no cut chosen it rests, each time for twice as long."""
        self.failures = 0 if chosen else self.failures + 1
        self.next_round = number + 2 ** max(self.failures - 1, 0)
        self.standing = max((self.standing + min(FULL_CREDIT * binding_share, MOST_STANDING)) / 2, LEAST_STANDING)


class StallRule:
    """The stall rule."""

    def __init__(self, bound: float, budget: int, effort: int) -> None:
        self.first = self.level = bound  # the bound at the start, and at the last progress
        self.budget, self.effort = budget * effort, effort
        self.fewest = math.inf
        self.stalls = 0

    def is_closing(self, cutoff: float) -> bool:
        """Whether the cuts have closed most of the known gap."""
        return self.level - self.first > 2 * (cutoff - self.level)

    def is_weak(self) -> bool:
        """Whether the relaxation owes much of its bound to the cuts."""
        return self.level - self.first > WEAK_SHARE * abs(self.level)

    def goes_on(self, bound: float, gap: float, fractional: int, added: int, work: int) -> bool:
        """After a round that began with this many fractional columns. `work` is the loop's so far."""
        spent = work / self.budget
        least = WEAK_PROGRESS if self.is_weak() else LEAST_PROGRESS
        wanted = least / self.effort * (1 + 10 * spent * spent) * gap
        if bound - self.level > max(wanted, noise(bound)) or fractional < FEWER_FRACTIONAL * self.fewest:
            self.level, self.stalls, self.fewest = bound, 0, min(fractional, self.fewest)
        else:
            self.stalls += 1
        wide_face = bound - self.first <= noise(bound) and 3 * added > fractional and spent < 0.25
        earned = WEAK_STALLS if self.is_weak() else PAYING_STALLS if bound - self.first > gap else MOST_STALLS
        patience = FIRST_STALLS if wide_face else earned if added else 2
        return self.stalls < patience and spent < OVERDRAFT
