"""One technique's costs and yield over the whole run, and what its budget still allows."""

import cython
from cython.cimports.pbc.native.meter import Meter

from pbc.mip.budgets import Budget
from pbc.task.accounts import Entry


@cython.final
@cython.cclass
class Account:
    def __init__(self, budget: Budget, opening: Entry, nonzeros: int, earlier_search: float, meter: Meter) -> None:
        """`opening` holds the sums of the earlier tasks, and `earlier_search` their work on the root and the tree."""
        self.name, self.share, self.most_share = budget.name, budget.share, budget.most_share
        self.advance = budget.advance + budget.advance_per_nonzero * nonzeros
        self.opening, self.earlier_search, self.meter = opening, earlier_search, meter
        self.calls, self.work, self.successes = opening.calls, opening.work, opening.successes
        self.earned, self.level = opening.earned, opening.level

    def allowance(self) -> cython.double:
        search = self.earlier_search + self.meter.work
        return self.advance + min(self.share * search + self.earned, self.most_share * max(search, 1.0))

    def balance(self) -> cython.double:
        return self.allowance() - self.work

    def due_at(self, cost: float = 0.0) -> float:
        """The meter's reading from which the balance covers this cost."""
        owed = self.work + cost - self.advance
        return max((owed - self.earned) / self.share, owed / self.most_share) - self.earlier_search

    def charge(self, work: cython.longlong, successes: cython.longlong, earned: cython.double) -> cython.void:
        """For one call."""
        self.calls += 1
        self.work += work
        self.successes += successes
        self.earned += cython.cast(cython.longlong, earned)

    def entry(self) -> Entry:
        """What this task has added."""
        opening = self.opening
        return Entry(
            self.calls - opening.calls,
            self.work - opening.work,
            self.successes - opening.successes,
            self.earned - opening.earned,
            self.level - opening.level,
        )
