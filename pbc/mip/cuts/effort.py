"""How much work each family gets in a round, and when the rounds end. Everything is in counted work."""

import math
from dataclasses import dataclass, replace

from pbc.directives.table import Settings
from pbc.mip.budgets import CUT_FAMILY
from pbc.mip.cuts.separators import Separator
from pbc.mip.state.ledger import Ledger
from pbc.model.numerics import LP_ACCURACY
from pbc.task.steps import CutProgress

EFFORT = (1, 2, 8, 32)  # the factor on budgets, by a directive's level

MOST_FAILURES = 4  # calls in a row with no cut chosen, after which even a stall does not wake a family

MOST_ROUNDS = 100
MOST_STALLS = 4  # rounds in a row that together make no progress
PAYING_STALLS = 8  # the same once the cuts have gained more than the gap that is left
WEAK_STALLS = 20  # the same for a weak relaxation
FIRST_STALLS = 12  # the same until the bound first moves, while each round adds many cuts: the optimal face may be wide
IDLE_SHARE = 0.2  # of the budget: the most work for such rounds, unless the relaxation is weak
LEAST_PROGRESS = 0.025  # of the gap that is left
WEAK_PROGRESS = 0.004  # the same for a relaxation so weak that the tree would make up little of what cuts leave
WEAK_SHARE = 0.4  # of the bound
FEWER_FRACTIONAL = 0.8  # getting the fractional columns down to this share is progress too
# A dear loop is judged against a part of the whole gap, however little its cuts have gained so far.
WHOLE_GAP_SHARE, LIKELY_GAP = 0.25, 0.1  # the second is the most that the gap is taken to be, as a share of the bound
OVERDRAFT = 4  # past its budget the loop needs ever more progress to go on, and it ends at this multiple


def noise(bound: float) -> float:
    return LP_ACCURACY * (1 + abs(bound))


class CutFamily:
    """At a positive level it runs in every round. When automatic it runs while its account allows, and in a stall."""

    def __init__(self, separator: Separator, settings: Settings, ledger: Ledger) -> None:
        self.separator, self.level = separator, getattr(settings, separator.directive)
        self.rounds = (separator.round_limit and getattr(settings, separator.round_limit)) or math.inf
        self.account = ledger.account(replace(CUT_FAMILY, name=f"cuts/{separator.name}"))  # its level counts failures

    def is_due(self, number: int, stalled: bool) -> bool:
        if self.level < 0 or number >= self.rounds:
            return False
        if self.level > 0 or (stalled and self.account.level < MOST_FAILURES):
            return True
        return not self.separator.last_resort and (not number or self.account.balance() > 0)

    def work(self, unit: int) -> int:
        """For one round. A family that has earned more takes up to twice its share."""
        share = unit * self.separator.share
        return int(share * EFFORT[self.level] if self.level else min(max(self.account.balance(), share), 2 * share))

    def settle(self, chosen: int, earned: float) -> None:
        """After a round in which it ran."""
        self.account.level = 0 if chosen else self.account.level + 1
        self.account.earned += int(earned)


def is_closing(progress: CutProgress, cutoff: float) -> bool:
    """Whether the cuts have closed most of the known gap."""
    return progress.level - progress.first_bound > 2 * (cutoff - progress.level)


def is_weak(progress: CutProgress) -> bool:
    """Whether the relaxation owes much of its bound to the cuts."""
    return progress.level - progress.first_bound > WEAK_SHARE * abs(progress.level)


@dataclass(frozen=True)
class Round:
    fractional: int  # columns, at its start
    added: int
    work: int
    bound: float
    gap: float  # that is likely to be left
    cutoff: float


def after(progress: CutProgress, latest: Round, effort: int) -> tuple[CutProgress, bool]:
    """The progress with one more round, and whether the loop goes on."""
    progress = replace(progress, rounds=progress.rounds + 1, work=progress.work + latest.work)
    bound, fractional, spent = latest.bound, latest.fractional, progress.work / (effort * progress.budget)
    whole_gap = min(latest.cutoff - bound, LIKELY_GAP * abs(bound))
    gap = max(latest.gap, min(spent, 1) * WHOLE_GAP_SHARE * whole_gap)
    wanted = (WEAK_PROGRESS if is_weak(progress) else LEAST_PROGRESS) / effort * (1 + 10 * spent * spent) * gap
    if bound - progress.level > max(wanted, noise(bound)) or fractional < FEWER_FRACTIONAL * progress.fewest:
        progress = replace(progress, level=bound, stalls=0, idle_work=0, fewest=min(fractional, progress.fewest))
    else:
        progress = replace(progress, stalls=progress.stalls + 1, idle_work=progress.idle_work + latest.work)
    gain = bound - progress.first_bound
    wide_face = gain <= noise(bound) and 3 * latest.added > fractional and spent < 0.25
    earned = WEAK_STALLS if is_weak(progress) else PAYING_STALLS if gain > gap else MOST_STALLS
    patience = FIRST_STALLS if wide_face else earned if latest.added else 2
    is_idle = progress.idle_work >= IDLE_SHARE * effort * progress.budget and not is_weak(progress)
    return progress, progress.stalls < patience and not is_idle and spent < OVERDRAFT
