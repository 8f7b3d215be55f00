"""A task's accounts, which steer the search, and its statistics, which are only reported."""

from dataclasses import replace

from pbc.mip.budgets import Budget
from pbc.mip.state.account import Account
from pbc.native.meter import Meter
from pbc.task.accounts import Entry, Tally, added
from pbc.task.messages import Task

EMPTY = Entry()


class Ledger:
    def __init__(self, task: Task, nonzeros: int, meter: Meter) -> None:
        self.effort = task.effort
        self.tallies: dict[str, Tally] = {}
        self._opening, self._nonzeros, self._meter = task.accounts, nonzeros, meter
        self._accounts: dict[str, Account] = {}

    @property
    def search_work(self) -> int:
        """Of the root and the tree so far, this task included."""
        return self.effort.root_work + self.effort.tree_work + self._meter.work

    def account(self, budget: Budget, boost: float = 1.0) -> Account:
        """`boost` is a factor on the budget's share. It counts only in the task's first call for that account."""
        if budget.name not in self._accounts:
            if boost != 1:
                budget = replace(budget, share=min(boost * budget.share, budget.most_share))
            opening, earlier = self._opening.get(budget.name, EMPTY), self.search_work - self._meter.work
            self._accounts[budget.name] = Account(budget, opening, self._nonzeros, earlier, self._meter)
        return self._accounts[budget.name]

    def entries(self) -> dict[str, Entry]:
        return {name: entry for name, account in self._accounts.items() if (entry := account.entry()) != EMPTY}

    def tally(self, name: str, calls: int, work: int, found: int) -> None:
        if calls or work:
            self.add_tallies({name: Tally(calls, work, found)})

    def add_tallies(self, tallies: dict[str, Tally]) -> None:
        self.tallies = added(self.tallies, tallies)
