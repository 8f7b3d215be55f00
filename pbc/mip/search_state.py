"""What one task searches with. The root, the tree and the portfolio hand each technique the parts that it needs."""

from collections.abc import Callable
from typing import Any

from pbc.mip.state.incumbent import Incumbent
from pbc.mip.state.ledger import Ledger
from pbc.mip.state.pseudocosts import Pseudocosts
from pbc.mip.subproblem import Subproblem
from pbc.native.meter import Meter
from pbc.task.cutoffs import relative_gap
from pbc.task.history import History
from pbc.task.messages import Outcome, Signals, Task
from pbc.task.problem import Problem
from pbc.task.steps import UNLIMITED

Run = Callable[[Problem, Task, Signals, Meter], Outcome]


class SearchState:
    """Built afresh for each task, so that nothing from an earlier one can change its outcome."""

    def __init__(self, problem: Problem, task: Task, signals: Signals, run: Run, meter: Meter | None = None) -> None:
        """`run` takes the tasks of sub-MIPs."""
        self.settings, self.task, self.signals, self.run = problem.settings, task, signals, run
        self.meter = meter or Meter(signals.stopped, signals.reached if task.stride < UNLIMITED else None)
        self.meter.limit = task.most_work
        self.incumbent = Incumbent(problem, task.incumbent, self.meter, task.solution_limit, signals)
        self.subproblem = Subproblem(problem, self.incumbent, self.meter, task.seed, task.idle_cuts)
        self.problem: Problem = self.subproblem.problem
        self.problem_with_all_cuts = problem
        self.pseudocosts = Pseudocosts(problem.model.columns, task.pseudocosts)
        self.ledger = Ledger(task, problem.model.matrix.nonzeros, self.meter)
        self.is_exhausted = False  # as in Outcome

    def has_gap(self, share: float) -> bool:
        """Whether the relative gap to the root's LP is wider."""
        return relative_gap(self.incumbent.objective, self.problem.reduced_bound) > share

    def all_pseudocosts(self) -> History:
        return self.task.pseudocosts + self.pseudocosts.learnt()

    def sums(self) -> dict[str, Any]:
        """The fields that every Outcome has."""
        lp = self.subproblem.lp
        self.ledger.tally("lp/second opinions", lp.second_opinions, 0, 0)
        self.ledger.tally("lp/exact solves", lp.exact_solves, 0, 0)
        return {
            "number": self.task.number,
            "solutions": tuple(self.incumbent.found),
            "is_exhausted": self.is_exhausted,
            "iterations": lp.engine.iterations,
            "work": self.meter.work,
            "pseudocosts": self.pseudocosts.learnt(),
            "accounts": self.ledger.entries(),
            "tallies": self.ledger.tallies,
        }
