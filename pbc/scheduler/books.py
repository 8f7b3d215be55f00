"""The run's totals: the effort and the accounts, which tasks are told, and the statistics, which are only reported."""

from dataclasses import replace
from typing import Any

from pbc.task.accounts import Effort, Entry, Tally, added, as_tallies
from pbc.task.messages import Outcome, RootOutcome, TreeOutcome
from pbc.task.steps import (
    ClauseRacer,
    CutRacer,
    GroupSubtrees,
    Improver,
    LpRacer,
    Probing,
    RootHeuristics,
    Step,
    StrongBranching,
    Subtrees,
    TreeRacer,
)

ROLE = "roles/"  # begins the names of the tallies that show what the workers did
ROLES: dict[type, str] = {
    LpRacer: "LP racer",
    CutRacer: "cut racers",
    StrongBranching: "strong branching",
    Probing: "probing",
    RootHeuristics: "improvers",
    Improver: "improvers",
    ClauseRacer: "clause racers",
    TreeRacer: "tree racers",
    Subtrees: "tree",
    GroupSubtrees: "tree in groups",
}


class Books:
    def __init__(self) -> None:
        self.effort = Effort()
        self.iterations = 0
        self.accounts: dict[str, Entry] = {}
        self.tallies: dict[str, Tally] = {}

    def state(self) -> dict[str, Any]:
        sums = {"accounts": self.accounts, "tallies": self.tallies}
        return sums | {"effort": self.effort, "iterations": self.iterations}

    def restore(self, state: dict[str, Any]) -> None:
        self.effort, self.iterations = state["effort"], state["iterations"]
        self.accounts, self.tallies = state["accounts"], state["tallies"]

    def add(self, step: Step, outcome: Outcome, improvements: int) -> None:
        effort, role = self.effort, ROLES.get(type(step), "lead at the root")
        if isinstance(outcome, TreeOutcome):
            work, nodes = effort.tree_work + outcome.work, effort.nodes + outcome.nodes
            self.effort = Effort(effort.root_work, work, nodes, effort.restarts, effort.has_had_cuts)
        elif isinstance(outcome, RootOutcome):
            work, restarts = effort.root_work + outcome.work, effort.restarts + outcome.is_restart
            has_had_cuts = effort.has_had_cuts or outcome.has_had_cuts
            self.effort = replace(effort, root_work=work, restarts=restarts, has_had_cuts=has_had_cuts)
        self.iterations += outcome.iterations
        self.accounts = added(self.accounts, outcome.accounts)
        self.tallies = added(self.tallies, outcome.tallies | {ROLE + role: Tally(1, outcome.work, improvements)})

    def statistics(self) -> dict[str, Tally]:
        """With a line for each account."""
        return added(as_tallies(self.accounts), self.tallies)
